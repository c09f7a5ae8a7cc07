! The linearised return map of a periodic orbit, as a product of matrix exponentials.
!
! Perturbations w are kept in a plane x(pivot) = constant, across the flow, where they obey
! w' = (J - u' J(pivot, :) / u'(pivot)) w. The flow's own direction never enters the product, so it
! cannot swamp a direction that first contracts by e^-100 and then grows again.
module monodromy
  use iso_c_binding
  use dimension, only: n
  implicit none
  private
  public :: return_maps
  integer, parameter :: dp = c_double, m = n - 1
  ! Magnus's method of order 4 without commutators: two Gauss points, and two exponentials.
  real(dp), parameter :: gauss(2) = 0.5_dp + [-1, 1] * sqrt(3._dp) / 6
  real(dp), parameter :: major = 0.25_dp + sqrt(3._dp) / 6, minor = 0.5_dp - major
  ! A mesh interval has a step for each e-fold of its fastest rate, up to a limit.
  integer, parameter :: most_steps = 8
  ! The trial perturbation is this many times the kink in the orbit's slope.
  real(dp), parameter :: exaggeration = 5

  abstract interface
    subroutine evaluation(points, x, p, order, count, wanted, f, dfdx, dfdp) bind(c)
      import
      integer(c_int), value :: points, order, count
      integer(c_int) :: wanted(*)
      real(c_double) :: x(*), p(*), f(*), dfdx(*), dfdp(*)
    end subroutine
  end interface
contains

  ! Three versions of the map: the best one, one with steps twice as long, and one that is perturbed
  ! by more than the orbit's own error. They differ by about their error. Each is similar to
  ! diag(exp(logs)) * maps, with falling logs, so that small eigenvalues survive beside large ones.
  subroutine return_maps(field, p, intervals, degree, pieces, widths, sizes, signs, maps, logs) &
      bind(c)
    type(c_funptr), value :: field
    integer(c_int), value :: intervals, degree
    real(dp) :: p(*)
    real(dp), intent(in) :: pieces(n, 0:degree, intervals)  ! coefficients, with time in [0, 1]
    real(dp), intent(in) :: widths(intervals), sizes(n)
    real(dp), intent(in) :: signs(n)  ! of a variable whose pieces are of log|u|, else 0
    real(dp), intent(out) :: maps(m, m, 3), logs(m, 3)
    procedure(evaluation), pointer :: evaluate
    real(dp) :: frames(m, m, 3), map(m, m), growth, kink, rate, a(n, n), flow(n), slope(n), last(n)
    integer :: k, steps, version, pivots(2), first_pivot, i
    integer(c_int64_t) :: seed
    logical :: stiff

    call c_f_procpointer(field, evaluate)
    maps = spread(identity(), 3, 3)
    frames = maps
    logs = 0
    seed = 1
    first_pivot = maxloc(abs(tangent(1, 0._dp)), 1)
    pivots = first_pivot
    last = tangent(intervals, 1._dp) / widths(intervals)
    stiff = .true.
    do k = 1, intervals
      call linearise(k, 0.5_dp, flow, a)
      rate = sqrt(abs(sum(a * transpose(a))))
      stiff = .not. rate < most_steps
      steps = merge(most_steps, 1 + int(min(rate, 1e3_dp)), stiff)
      do version = 2, 1, -1
        call cross_interval(k, steps * (3 - version), pivots(version), map, growth)
        call absorb(map, growth, frames(:, :, version), logs(:, version), maps(:, :, version))
      end do
      slope = tangent(k, 0._dp) / widths(k)
      kink = min(maxval(abs(slope - last)) / maxval(abs(slope)), 1._dp) + epsilon(kink)
      last = tangent(k, 1._dp) / widths(k)
      do i = 1, m
        seed = mod(48271 * seed, 2147483647_c_int64_t)
        map(i, :) = map(i, :) * exp(exaggeration * kink * (seed / 1073741824._dp - 1))
      end do
      call absorb(map, growth, frames(:, :, 3), logs(:, 3), maps(:, :, 3))
    end do
    do version = 1, 3
      map = matmul(maps(:, :, version), frames(:, :, version))
      maps(:, :, version) = map
    end do
  contains

    subroutine cross_interval(k, steps, pivot, map, growth)
      integer, intent(in) :: k, steps
      integer, intent(inout) :: pivot
      real(dp), intent(out) :: map(m, m), growth
      real(dp) :: early(m, m), late(m, m), start, speeds(n), ahead(n), least(n), a(n, n)
      integer :: step
      map = identity()
      growth = 0
      do step = 1, steps
        start = real(step - 1, dp) / steps
        ahead = tangent(k, start + 1._dp / steps)
        ! The plane must stay across the flow for the whole step.
        speeds = tangent(k, start)
        least = merge(min(abs(speeds), abs(ahead)), 0._dp, speeds * ahead > 0)
        if (maxval(least) > 1.2_dp * least(pivot)) then
          call linearise(k, start, speeds, a)
          call change_plane(map, pivot, maxloc(least, 1), speeds)
        end if
        early = in_plane(k, start + gauss(1) / steps, pivot) / steps
        late = in_plane(k, start + gauss(2) / steps, pivot) / steps
        call apply_exponential(major * early + minor * late, map, growth)
        call apply_exponential(minor * early + major * late, map, growth)
      end do
      if (k == intervals .and. pivot /= first_pivot) then
        call linearise(k, 1._dp, speeds, a)
        call change_plane(map, pivot, first_pivot, speeds)
      end if
    end subroutine

    function in_plane(k, s, pivot) result(reduced)
      integer, intent(in) :: k, pivot
      real(dp), intent(in) :: s
      real(dp) :: reduced(m, m), a(n, n), speeds(n)
      integer :: j, kept(m)
      call linearise(k, s, speeds, a)
      kept = all_but(pivot)
      do j = 1, m
        reduced(:, j) = a(kept, kept(j)) - speeds(kept) * (a(pivot, kept(j)) / speeds(pivot))
      end do
    end function

    ! The flow and its Jacobian, in scaled variables and with the interval as the unit of time.
    ! A stiff f magnifies the orbit's error, and then the polynomial's slope is the better flow.
    subroutine linearise(k, s, speeds, a)
      integer, intent(in) :: k
      real(dp), intent(in) :: s
      real(dp), intent(out) :: speeds(n), a(n, n)
      real(dp) :: x(n), f(n), unused(1)
      integer(c_int) :: none(1)
      integer :: j
      x = pieces(:, degree, k)
      do j = degree - 1, 0, -1
        x = x * s + pieces(:, j, k)
      end do
      a = 0
      where (signs /= 0) x = signs * exp(x)
      call evaluate(1, x, p, 1, 0, none, f, a, unused)
      do j = 1, n
        if (signs(j) == 0) cycle
        f(j) = f(j) / x(j)
        a(j, :) = a(j, :) / x(j)
        a(:, j) = a(:, j) * x(j)
        a(j, j) = a(j, j) - f(j)
      end do
      do j = 1, n
        a(:, j) = a(:, j) * (widths(k) * sizes(j)) / sizes
      end do
      speeds = f * widths(k) / sizes
      if (stiff) speeds = tangent(k, s)
    end subroutine

    function tangent(k, s) result(speeds)
      integer, intent(in) :: k
      real(dp), intent(in) :: s
      real(dp) :: speeds(n)
      integer :: j
      speeds = 0
      do j = degree, 1, -1
        speeds = speeds * s + j * pieces(:, j, k)
      end do
      speeds = speeds / sizes
    end function
  end subroutine

  ! Multiplies frame * diag(exp(logs)) * rest by exp(growth) * map, and restores that form by
  ! Gram-Schmidt on the largest column first.
  subroutine absorb(map, growth, frame, logs, rest)
    real(dp), intent(in) :: map(m, m), growth
    real(dp), intent(inout) :: frame(m, m), logs(m), rest(m, m)
    real(dp) :: columns(m, m), lengths(m), along
    integer :: i, j
    columns = matmul(map, frame)
    do i = 1, m
      lengths(i:) = max(sqrt(sum(columns(:, i:)**2, 1)), 1e-100_dp)
      j = i - 1 + maxloc(logs(i:) + log(lengths(i:)), 1)
      if (j /= i) then
        columns(:, [i, j]) = columns(:, [j, i])
        rest([i, j], :) = rest([j, i], :)
        logs([i, j]) = logs([j, i])
      end if
      frame(:, i) = columns(:, i) / lengths(j)
      logs(i) = logs(i) + log(lengths(j))
      do j = i + 1, m
        along = dot_product(frame(:, i), columns(:, j))
        columns(:, j) = columns(:, j) - along * frame(:, i)
        rest(i, :) = rest(i, :) + along * exp(logs(j) - logs(i)) * rest(j, :)
      end do
    end do
    logs = logs + growth
  end subroutine

  ! Slides each column along the flow into another plane.
  subroutine change_plane(map, pivot, next, speeds)
    real(dp), intent(inout) :: map(m, m)
    integer, intent(inout) :: pivot
    integer, intent(in) :: next
    real(dp), intent(in) :: speeds(n)
    real(dp) :: w(n)
    integer :: j
    do j = 1, m
      w = 0
      w(all_but(pivot)) = map(:, j)
      w = w - speeds * (w(next) / speeds(next))
      map(:, j) = w(all_but(next))
    end do
    pivot = next
  end subroutine

  ! Taylor's series, with scaling and squaring. Sizes go into the logarithm, so none overflows.
  subroutine apply_exponential(a, map, growth)
    real(dp), intent(in) :: a(m, m)
    real(dp), intent(inout) :: map(m, m), growth
    real(dp) :: small(m, m), square(m, m), power(m, m), copy(m, m), one(m, m), power_log
    integer :: squarings, j
    real(dp), parameter :: c(0:9) = 1 / gamma([(j + 1._dp, j = 0, 9)])
    squarings = min(max(0, exponent(4 * maxval(sum(abs(a), 1)))), 60)
    small = a * 0.5_dp**squarings
    square = matmul(small, small)
    one = identity()
    power = c(8) * one + c(9) * small
    do j = 6, 0, -2
      copy = matmul(square, power)
      power = c(j) * one + c(j + 1) * small + copy
    end do
    power_log = 0
    do j = 1, squarings
      copy = power
      call extend(power, power_log, copy, (power_log))
    end do
    call extend(map, growth, power, power_log)
  end subroutine

  ! exp(growth) * map becomes exp(factor_log) * factor times itself.
  subroutine extend(map, growth, factor, factor_log)
    real(dp), intent(inout) :: map(m, m), growth
    real(dp), intent(in) :: factor(m, m), factor_log
    real(dp) :: next(m, m), largest
    next = matmul(factor, map)
    map = next
    growth = growth + factor_log
    largest = maxval(abs(map))
    if (largest > 1e20_dp .or. largest < 1e-20_dp) then
      map = map / largest
      growth = growth + log(largest)
    end if
  end subroutine

  pure function all_but(pivot) result(kept)
    integer, intent(in) :: pivot
    integer :: kept(m), j
    kept = [(merge(j, j + 1, j < pivot), j = 1, m)]
  end function

  pure function identity() result(one)
    real(dp) :: one(m, m)
    integer :: j
    one = 0
    do j = 1, m
      one(j, j) = 1
    end do
  end function

end module
