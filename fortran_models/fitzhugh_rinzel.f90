! FitzHugh-Rinzel, in the form of Razvan and Shahidi, with the values of their equation (3).
! Their equation (2) prints v for 4v and cz - z for cz - z0; all their results need this reading.
!
! autowrap: fast v, w
! autowrap: epsilon alpha
! autowrap: range v = -1.2:1.2, w = -5:3, z = -1.2:-0.2

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: v, w, z
  double precision :: a, alpha, b, c, d, z0

  v = u(1)
  w = u(2)
  z = u(3)

  a = par(1)
  alpha = par(2)
  b = par(3)
  c = par(4)
  d = par(5)
  z0 = par(6)

  f(1) = a*w - 4*v**3 + 4*v - z
  f(2) = -(1 + 4*v + w)
  f(3) = alpha*(b*v - (c*z - z0)/d)
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1) = 0.729d0  ! a
  par(2) = 0.006d0  ! alpha
  par(3) = 5  ! b
  par(4) = 1.3d0  ! c
  par(5) = 3.7d0  ! d
  par(6) = 1.1d0  ! z0

  u(1:3) = [0d0, 0d0, -0.75d0]
end subroutine

subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
