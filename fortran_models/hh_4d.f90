! Hodgkin-Huxley without dimensions, with two fast variables (Hasan, Krauskopf and Osinga 2018).
! v is in units of 100 mV, and I in microamps per square centimetre. p_m stays fixed as eps varies.
!
! autowrap: fast v, m
! autowrap: epsilon eps
! autowrap: range v = -1:0.6, m = 0:1, h = 0:1, n = 0:1.3

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: v, m, h, n
  double precision :: I, eps, tau_h, tau_n, tau_m, p_m
  double precision :: am, bm, ah, bh, an, bn
  double precision, parameter :: kv = 100, g = 120, gk = 0.3d0, gl = 0.0025d0
  double precision, parameter :: ENa = 0.5d0, EK = -0.77d0, EL = -0.544d0

  v = u(1)
  m = u(2)
  h = u(3)
  n = u(4)

  I = par(1)
  eps = par(2)
  tau_h = par(3)
  tau_n = par(4)
  tau_m = par(5)
  p_m = par(6)

  am = phi((kv*v + 40)/10)
  bm = 4*exp(-(kv*v + 65)/18)
  ah = 0.07d0*exp(-(kv*v + 65)/20)
  bh = 1/(1 + exp(-(kv*v + 35)/10))
  an = 0.1d0*phi((kv*v + 55)/10)
  bn = 0.125d0*exp(-(kv*v + 65)/80)

  f(1) = I/(kv*g) - m**3*h*(v - ENa) - gk*n**4*(v - EK) - gl*(v - EL)
  f(2) = (am*(1 - m) - bm*m)/(tau_m*p_m)
  f(3) = eps*(ah*(1 - h) - bh*h)/tau_h
  f(4) = eps*(an*(1 - n) - bn*n)/tau_n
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

  par(1) = 9.74d0  ! I
  par(2) = 0.0083d0  ! eps
  par(3) = 2  ! tau_h
  par(4) = 1  ! tau_n
  par(5) = 1  ! tau_m
  par(6) = 1/0.0083d0  ! p_m

  ! Close to the equilibrium, which is unstable
  u(1:4) = [-0.5967d0, 0.0971d0, 0.4067d0, 0.4015d0]
end subroutine

subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
