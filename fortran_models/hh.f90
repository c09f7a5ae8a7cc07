! The Hodgkin-Huxley equations, with a factor on each gate's time constant.
! Units: mV, ms and microamps per square centimetre.
!
! autowrap: fast V, m
! autowrap: range V = -100:60, m = 0:1, h = 0:1, n = 0:1

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: V, m, h, n
  double precision :: I, C, tau_m, tau_h, tau_n, gNa, gK, gL, ENa, EK, EL
  double precision :: am, bm, ah, bh, an, bn

  V = u(1)
  m = u(2)
  h = u(3)
  n = u(4)

  I = par(1)
  C = par(2)
  tau_m = par(3)
  tau_h = par(4)
  tau_n = par(5)
  gNa = par(6)
  gK = par(7)
  gL = par(8)
  ENa = par(9)
  EK = par(15)  ! AUTO keeps par(10) to par(14) for itself
  EL = par(16)

  am = phi((V + 40)/10)
  bm = 4*exp(-(V + 65)/18)
  ah = 0.07d0*exp(-(V + 65)/20)
  bh = 1/(1 + exp(-(V + 35)/10))
  an = 0.1d0*phi((V + 55)/10)
  bn = 0.125d0*exp(-(V + 65)/80)

  f(1) = (I - gNa*m**3*h*(V - ENa) - gK*n**4*(V - EK) - gL*(V - EL))/C
  f(2) = (am*(1 - m) - bm*m)/tau_m
  f(3) = (ah*(1 - h) - bh*h)/tau_h
  f(4) = (an*(1 - n) - bn*n)/tau_n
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
  par(2) = 1  ! C
  par(3) = 1  ! tau_m
  par(4) = 1  ! tau_h
  par(5) = 1  ! tau_n
  par(6) = 120  ! gNa
  par(7) = 36  ! gK
  par(8) = 0.3d0  ! gL
  par(9) = 50  ! ENa
  par(15) = -77  ! EK
  par(16) = -54.4d0  ! EL

  ! At rest
  u(1:4) = [-64.9997224337d0, 0.0529342176209d0, 0.596111046347d0, 0.31768116758d0]
end subroutine

subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
