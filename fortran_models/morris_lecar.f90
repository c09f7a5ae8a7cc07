! Morris-Lecar, with the values of Wechselberger, Mitry and Rinzel (2013).
! V is in mV, time in ms, and I in microamps per square centimetre.
!
! autowrap: fast V
! autowrap: epsilon phi
! autowrap: range V = -90:50, w = -0.1:1

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: V, w
  double precision :: I, phi, V3, V4, C, gf, gs, gl
  double precision :: minf, winf
  double precision, parameter :: Ef = 50, Es = -100, El = -70, V1 = -1.2d0, V2 = 18

  V = u(1)
  w = u(2)

  I = par(1)
  phi = par(2)
  V3 = par(3)
  V4 = par(4)
  C = par(5)
  gf = par(6)
  gs = par(7)
  gl = par(8)

  minf = (1 + tanh((V - V1)/V2))/2
  winf = (1 + tanh((V - V3)/V4))/2

  f(1) = (I - gf*minf*(V - Ef) - gs*w*(V - Es) - gl*(V - El))/C
  f(2) = phi*(winf - w)*cosh((V - V3)/(2*V4))
end subroutine

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1) = 0  ! I
  par(2) = 0.1d0  ! phi
  par(3) = 0  ! V3
  par(4) = 10  ! V4
  par(5) = 2  ! C
  par(6) = 20  ! gf
  par(7) = 20  ! gs
  par(8) = 2  ! gl

  ! At rest
  u(1:2) = [-69.38894d0, 9.4d-7]
end subroutine

subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
