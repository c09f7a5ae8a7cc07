! Hodgkin-Huxley in the plane: m is at its steady state and h = a - b*n (Moehlis 2006).
! Units: mV, ms and microamps per square centimetre. The neuron itself has eps = 1.
!
! autowrap: fast V
! autowrap: epsilon eps
! autowrap: range V = -100:60, n = 0:1

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: V, n
  double precision :: I, eps, a, b, C, gNa, gK, gL, ENa, EK, EL
  double precision :: am, bm, an, bn, m

  V = u(1)
  n = u(2)

  I = par(1)
  eps = par(2)
  a = par(3)
  b = par(4)
  C = par(5)
  gNa = par(6)
  gK = par(7)
  gL = par(8)
  ENa = par(9)
  EK = par(15)  ! AUTO keeps par(10) to par(14) for itself
  EL = par(16)

  am = phi((V + 40)/10)
  bm = 4*exp(-(V + 65)/18)
  an = 0.1d0*phi((V + 55)/10)
  bn = 0.125d0*exp(-(V + 65)/80)
  m = am/(am + bm)

  f(1) = (I - gNa*m**3*(a - b*n)*(V - ENa) - gK*n**4*(V - EK) - gL*(V - EL))/C
  f(2) = eps*(an*(1 - n) - bn*n)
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
  par(2) = 1  ! eps
  par(3) = 0.8d0  ! a
  par(4) = 1  ! b
  par(5) = 1  ! C
  par(6) = 120  ! gNa
  par(7) = 36  ! gK
  par(8) = 0.3d0  ! gL
  par(9) = 50  ! ENa
  par(15) = -77  ! EK
  par(16) = -54.4d0  ! EL

  ! At rest
  u(1:2) = [-65.195714708d0, 0.314682042288d0]
end subroutine

subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
