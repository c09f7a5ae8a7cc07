! A hybrid of Morris-Lecar and FitzHugh-Nagumo (Wechselberger, Mitry and Rinzel 2013).
! v3 = 0.3, -0.1 and -0.3 give excitability of types I, II and III.
! The paper does not state eps; its results need a value near 0.001.
!
! autowrap: fast v
! autowrap: epsilon eps
! autowrap: range v = -1:1.3, w = -0.6:1.2

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: v, w
  double precision :: I, eps, v3, v4, a, b

  v = u(1)
  w = u(2)

  I = par(1)
  eps = par(2)
  v3 = par(3)
  v4 = par(4)
  a = par(5)
  b = par(6)

  f(1) = v*(v - a)*(b - v) - w + I
  f(2) = eps*((1 + tanh((v - v3)/v4))/2 - w)
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1) = 0  ! I
  par(2) = 0.001d0  ! eps
  par(3) = -0.1d0  ! v3
  par(4) = 0.1d0  ! v4
  par(5) = -0.5d0  ! a
  par(6) = 1  ! b

  ! At rest
  u(1:2) = [-0.50044267d0, 3.32395d-4]
end subroutine

subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
