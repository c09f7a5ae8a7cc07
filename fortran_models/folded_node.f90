! The normal form of a folded node, with a second fast variable (Hasan, Krauskopf and Osinga 2018).
! The node lies at the origin and has the eigenvalues -mu and -1.
!
! autowrap: fast z, w
! autowrap: epsilon eps
! autowrap: range x = -2500:100, y = -150:150, z = -50:50, w = -50:50

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: x, y, z, w
  double precision :: mu, eps

  x = u(1)
  y = u(2)
  z = u(3)
  w = u(4)

  mu = par(1)
  eps = par(2)

  f(1) = eps*(mu*y/2 - (mu + 1)*z)
  f(2) = eps
  f(3) = x + z**2
  f(4) = z - w
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1) = 9.2d0  ! mu
  par(2) = 0.01d0  ! eps

  ! On the attracting sheet, in the funnel. There is no equilibrium.
  u(1:4) = -1
end subroutine

subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
