! Runs a user's STPNT and FUNC, with the arrays that AUTO would give them.
! Reads the size, and changes to the start; writes the start, then F for each change.
program probe
  use iso_c_binding
  implicit none
  interface
    subroutine setitimer(which, value, earlier) bind(c)
      import
      integer(c_int), value :: which
      integer(c_long) :: value(4), earlier(4)
    end subroutine
  end interface
  integer(c_int), parameter :: processor_time = 1
  integer(c_long) :: allowed(4) = [0, 0, 0, 500000], earlier(4)  ! half a second for FUNC
  integer, parameter :: room = 1100000  ! a file may write past the size that it is told
  double precision, save :: u(room), par(room), f(room), dfdu(room), dfdp(room), unset
  double precision, allocatable :: start(:), scale(:), shift(:), point(:)
  integer :: n, slots, points, k, icp(100), input, output

  open (newunit=input, file='points', access='stream', action='read')
  open (newunit=output, file='rates', access='stream', action='write')
  read (input) n, slots, points, unset
  allocate (start(n + slots), scale(n + slots), shift(n + slots), point(n + slots))
  icp = 1
  call stpnt(n, u, par, 0d0)
  start = [u(:n), par(:slots)]
  call pvls(n, u, par)
  write (output) start
  flush (output)
  call setitimer(processor_time, allowed, earlier)
  do k = 1, points
    read (input) scale, shift
    point = start * scale + merge(shift, 0d0, start == 0)
    u(:n) = point(:n)
    par(:slots) = point(n + 1:)
    f(:n + 1) = unset
    call func(n, u, icp, par, 0, f, dfdu, dfdp)
    write (output) point, f(:n + 1)
    flush (output)
  end do
end program
