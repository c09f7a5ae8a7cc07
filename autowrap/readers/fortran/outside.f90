! A user's own FUNC, which could not be read into expressions, and its finite differences.
! The inputs are U, then the parameters in `slots`.
module original
  implicit none
  private
  public :: original_size, original_rates, stopped
  integer, parameter :: original_size = ${size}, n = original_size, room = ${room}
  integer, parameter :: slots(*) = [integer :: ${slots}]
  double precision, save :: par(room), typical(n + size(slots)), dfdu(n, n), dfdp(n, room)
  logical, save :: ready = .false., stopped
  external :: original_func, original_stpnt, original_pvls
  ! Through pointers, since users' routines may have fewer arguments than AUTO gives them.
  procedure(), pointer, save :: func, stpnt, pvls
contains

  ! F, or its derivative in the inputs `by`.
  subroutine original_rates(inputs, by, f)
    double precision, intent(in) :: inputs(:)
    integer, intent(in) :: by(:)
    double precision, intent(out) :: f(n)
    double precision :: u(n)
    !$$omp critical (original_lock)
    if (.not. ready) then
      func => original_func
      stpnt => original_stpnt
      pvls => original_pvls
      u = 0
      par = 0
      call stpnt(n, u, par, 0d0)
      typical = abs([u, par(slots)])
      typical = merge(0.1d0, min(max(typical, 1d-4), 1d0), typical == 0)
      call pvls(n, u, [par])
      ready = .true.
    end if
    f = difference(inputs, by, epsilon(1d0)**(1d0 / (size(by) + 2)))
    !$$omp end critical (original_lock)
  end subroutine

  recursive function difference(inputs, by, relative_step) result(f)
    double precision, intent(in) :: inputs(:), relative_step
    integer, intent(in) :: by(:)
    double precision :: f(n), moved(size(inputs)), ahead(n), behind(n), step
    integer :: icp(100)
    moved = inputs
    if (size(by) == 0) then
      par(slots) = inputs(n + 1:)
      icp = 1
      stopped = .false.
      call func(n, moved, icp, par, 0, f, dfdu, dfdp)
      if (stopped) f = transfer(-1_8, 1d0)  ! a quiet NaN
      return
    end if
    step = relative_step * max(abs(inputs(by(1))), typical(by(1)))
    moved(by(1)) = inputs(by(1)) + step
    ahead = difference(moved, by(2:), relative_step)
    moved(by(1)) = inputs(by(1)) - step
    behind = difference(moved, by(2:), relative_step)
    f = (ahead - behind) / (2 * step)
    ! At the edge of its domain, as at a concentration of zero, one side has to do.
    if (any(behind /= behind)) f = (ahead - difference(inputs, by(2:), relative_step)) / step
  end function

end module

! Takes the place of STOP, which would end the whole program.
subroutine original_stop()
  use original
  stopped = .true.
end subroutine
