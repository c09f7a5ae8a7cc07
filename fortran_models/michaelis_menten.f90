! Michaelis-Menten kinetics: substrate s and complex c (Wechselberger, Mitry and Rinzel 2013).
! The paper gives no parameter values, so these are an example.
!
! autowrap: fast c
! autowrap: epsilon eps
! autowrap: range s = 0:1.2, c = 0:1

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: s, c
  double precision :: a1, a2, eps

  s = u(1)
  c = u(2)

  a1 = par(1)
  a2 = par(2)
  eps = par(3)

  f(1) = a1*c - s*(1 - c)
  f(2) = (s*(1 - c) - (a1 + a2)*c)/eps
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1) = 0.25d0  ! a1
  par(2) = 0.5d0  ! a2
  par(3) = 0.02d0  ! eps

  ! All substrate, no complex
  u(1:2) = [1d0, 0d0]
end subroutine

subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
