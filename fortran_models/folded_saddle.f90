! The normal form of a folded saddle, with its fold along x = 0.
! The desingularised flow has the eigenvalues -1 and -mu, where mu < 0.
!
! autowrap: fast x
! autowrap: epsilon eps
! autowrap: range x = -1:1, y = -0.1:1.1, z = -1.5:1.5

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: x, y, z
  double precision :: mu, eps

  x = u(1)
  y = u(2)
  z = u(3)

  mu = par(1)
  eps = par(2)

  f(1) = x**2 - y
  f(2) = eps*(z - (mu + 1)*x)
  f(3) = -eps*mu/2
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1) = -0.5d0  ! mu
  par(2) = 0.01d0  ! eps

  ! On the attracting sheet
  u(1:3) = [-0.5d0, 0.25d0, -1d0]
end subroutine

subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
