! Hodgkin-Huxley with m at its steady state (Rubin and Wechselberger 2007).
! v is in units of 100 mV, time in ms, and I in microamps per square centimetre.
! The folds reach beyond h = 1 and n = 1, so the ranges do too.
!
! autowrap: fast v
! autowrap: epsilon eps
! autowrap: range v = -1:0.6, h = 0:2, n = 0:1.6

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: v, h, n
  double precision :: I, eps, tau_h, tau_n
  double precision :: am, bm, ah, bh, an, bn, m
  double precision, parameter :: kv = 100, g = 120, gk = 0.3d0, gl = 0.0025d0
  double precision, parameter :: ENa = 0.5d0, EK = -0.77d0, EL = -0.544d0

  v = u(1)
  h = u(2)
  n = u(3)

  I = par(1)
  eps = par(2)
  tau_h = par(3)
  tau_n = par(4)

  am = phi((kv*v + 40)/10)
  bm = 4*exp(-(kv*v + 65)/18)
  ah = 0.07d0*exp(-(kv*v + 65)/20)
  bh = 1/(1 + exp(-(kv*v + 35)/10))
  an = 0.1d0*phi((kv*v + 55)/10)
  bn = 0.125d0*exp(-(kv*v + 65)/80)
  m = am/(am + bm)

  f(1) = (I/(kv*g) - m**3*h*(v - ENa) - gk*n**4*(v - EK) - gl*(v - EL))/eps
  f(2) = (ah*(1 - h) - bh*h)/tau_h
  f(3) = (an*(1 - n) - bn*n)/tau_n
contains

  ! s / (1 - exp(-s)), by its series where the quotient is close to 0/0
  double precision function phi(s)
    double precision, intent(in) :: s
    if (abs(s) < 0.02d0) then
      phi = 1 + s/2 + s**2/12 - s**4/720 + s**6/30240
    else
      phi = s / (1 - exp(-s))
    end if
  end function
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1) = 0  ! I
  par(2) = 1d0/120  ! eps
  par(3) = 1  ! tau_h
  par(4) = 1  ! tau_n

  ! At rest
  u(1:3) = [-0.649997224337d0, 0.596111046347d0, 0.31768116758d0]
end subroutine

subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
