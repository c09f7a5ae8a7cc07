! Rinzel's elliptic burster, with the values of equation (1) of Razvan and Shahidi.
! They print v**3 for v**3/3, which is k = 1 here; the model then rests.
!
! autowrap: fast v, w
! autowrap: epsilon eps
! autowrap: range v = -2.5:2.5, w = -1:2, y = -0.2:0.2

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: v, w, y
  double precision :: I, eps, phi, a, b, c, d, k

  v = u(1)
  w = u(2)
  y = u(3)

  I = par(1)
  eps = par(2)
  phi = par(3)
  a = par(4)
  b = par(5)
  c = par(6)
  d = par(7)
  k = par(8)

  f(1) = v - k*v**3 - w + y + I
  f(2) = phi*(v + a - b*w)
  f(3) = eps*(-v + c - d*y)
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1) = 0.3125d0  ! I
  par(2) = 0.001d0  ! eps
  par(3) = 0.08d0  ! phi
  par(4) = 0.7d0  ! a
  par(5) = 0.8d0  ! b
  par(6) = -0.775d0  ! c
  par(7) = 1  ! d
  par(8) = 1d0/3  ! k

  u(1:3) = [-1d0, -0.4d0, 0d0]
end subroutine

subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
