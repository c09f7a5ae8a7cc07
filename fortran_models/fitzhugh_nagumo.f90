! FitzHugh-Nagumo, in the form of Wechselberger, Mitry and Rinzel (2013).
!
! autowrap: fast v
! autowrap: epsilon eps
! autowrap: range v = -2.5:2.5, w = -8:8

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: v, w
  double precision :: I, eps, a, b, c

  v = u(1)
  w = u(2)

  I = par(1)
  eps = par(2)
  a = par(3)
  b = par(4)
  c = par(5)

  f(1) = v*(v - a)*(b - v) - w + I
  f(2) = eps*(v - c*w)
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1) = -2.628d0  ! I
  par(2) = 0.08d0  ! eps
  par(3) = -sqrt(3d0)  ! a
  par(4) = sqrt(3d0)  ! b
  par(5) = 4d0/15  ! c

  ! At rest
  u(1:2) = [-1.2d0, -4.5d0]
end subroutine

subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
