! The modified Newton iteration of each BDF step, as a nonlinear solver that CVODE plugs in.
! It has CVODE's own tests and constants, but works on plain arrays: for a small model, the layers
! round SUNDIALS's vectors and matrices cost several times the arithmetic.
module corrector
  use iso_c_binding
  use stepping, only: job_type, contents, evaluate
  implicit none
  private
  public :: correct, error_weights, finds_roots, accept_system

  integer, parameter :: most_iterations = 3, steps_per_matrix = 20
  real(c_double), parameter :: gamma_drift = 0.3d0, rate_memory = 0.3d0, divergence = 2
  integer, parameter :: converged = 0, try_shorter_step = 902

  abstract interface
    integer(c_int) function data_type(memory, time, predicted, y, f, gamma, rl1, slope, job) bind(c)
      import
      type(c_ptr), value :: memory
      real(c_double) :: time, gamma, rl1
      type(c_ptr) :: predicted, y, f, slope, job
    end function
  end interface

contains

  ! Solves  correction + rl1*slope = gamma*f(predicted + correction).
  integer(c_int) function correct(solver, guess, result, weights, tolerance, setup, memory) bind(c)
    type(c_ptr), value :: solver, guess, result, weights, memory
    real(c_double), value :: tolerance
    integer(c_int), value :: setup
    procedure(data_type), pointer :: system_data
    type(c_ptr), pointer :: head
    type(c_ptr) :: predicted, slope, address, unused(2)
    type(job_type), pointer :: job
    real(c_double) :: time, gamma, rl1
    real(c_double), pointer, contiguous :: start(:), history(:), correction(:), w(:), work(:)
    integer(c_int), pointer, contiguous :: pivots(:)
    integer :: n

    call c_f_pointer(solver, head)  ! a solver begins with the address of its content: the job
    call c_f_pointer(head, job)
    call c_f_procpointer(job%system_data, system_data)
    correct = system_data(memory, time, predicted, unused(1), unused(2), gamma, rl1, slope, address)
    n = job%size
    call c_f_pointer(contents(job%vector_data, predicted), start, [n])
    call c_f_pointer(contents(job%vector_data, slope), history, [n])
    call c_f_pointer(contents(job%vector_data, result), correction, [n])
    call c_f_pointer(contents(job%vector_data, weights), w, [n])
    call c_f_pointer(job%work, work, [n * (n + 2)])
    call c_f_pointer(job%pivots, pivots, [n])

    ! A step that ends no later than the last one is a retry.
    if (abs(time) <= job%attempted .or. abs(gamma - job%gamma) > gamma_drift * abs(job%gamma)) &
      job%matrix_life = 0
    job%attempted = abs(time)
    do
      correct = iterate(job, n, start, history, correction, w, work, work(n + 1:), &
                        work(2 * n + 1:), pivots, gamma, rl1, tolerance)
      if (correct == converged .or. job%matrix_life == steps_per_matrix) exit
      job%matrix_life = 0
    end do
    job%matrix_life = merge(job%matrix_life - 1, 0, correct == converged)
  end function

  integer function iterate(job, n, start, history, correction, w, y, f, matrix, pivots, &
                           gamma, rl1, tolerance)
    type(job_type) :: job
    integer, value :: n
    real(c_double), intent(in) :: start(n), history(n), w(n)
    real(c_double) :: correction(n)
    real(c_double), target :: y(n), f(n), matrix(n, n)
    integer(c_int) :: pivots(n)
    real(c_double), value :: gamma, rl1, tolerance
    real(c_double) :: change, last_change, damping
    integer :: iteration, i
    logical :: renew

    iterate = try_shorter_step
    renew = job%matrix_life == 0
    if (renew) then
      job%matrix_life = steps_per_matrix
      job%gamma = gamma
      job%rate = 1
      matrix = 0
    end if
    damping = 2 * job%gamma / (job%gamma + gamma)  ! makes up for the matrix's older gamma
    do iteration = 1, most_iterations
      do i = 1, n
        if (iteration == 1) correction(i) = 0
        y(i) = start(i) + correction(i)
      end do
      call evaluate(job%field, c_loc(y), job%parameters, merge(1, 0, renew), c_loc(f), c_loc(matrix))
      if (.not. all(abs(f) <= huge(f))) then
        job%undefined = 1
        return
      end if
      if (renew) then
        where (.not. abs(matrix) <= huge(f)) matrix = 0  ! as for sqrt(x) at 0; Newton copes
        call factorise(n, gamma, matrix, pivots)
        renew = .false.
      end if
      f = damping * (gamma * f - rl1 * history - correction)
      call substitute(n, matrix, pivots, f)
      correction = correction + f
      change = sqrt(sum((f * w)**2) / n)
      if (iteration > 1) job%rate = max(rate_memory * job%rate, change / last_change)
      if (change * min(1d0, job%rate) <= tolerance) then
        iterate = converged
        return
      end if
      if (.not. change <= huge(f)) return  ! the matrix is singular
      if (iteration > 1 .and. change > divergence * last_change) return
      last_change = change
    end do
  end function

  ! From the Jacobian J to the LU factors of 1 - gamma*J, with the inverses of the pivots.
  subroutine factorise(n, gamma, a, pivots)
    integer, value :: n
    real(c_double), value :: gamma
    real(c_double) :: a(n, n), row(n)
    integer(c_int) :: pivots(n)
    integer :: j, k
    a = -gamma * a
    do k = 1, n
      a(k, k) = a(k, k) + 1
    end do
    do k = 1, n
      pivots(k) = k - 1 + max(1, maxloc(abs(a(k:, k)), 1))
      row(k:) = a(pivots(k), k:)
      a(pivots(k), k:) = a(k, k:)
      a(k, k:) = row(k:)
      a(k, k) = 1 / a(k, k)
      a(k + 1:, k) = a(k + 1:, k) * a(k, k)
      do j = k + 1, n
        if (row(j) /= 0) a(k + 1:, j) = a(k + 1:, j) - row(j) * a(k + 1:, k)
      end do
    end do
  end subroutine

  subroutine substitute(n, a, pivots, b)
    integer, value :: n
    real(c_double), intent(in) :: a(n, n)
    integer(c_int), intent(in) :: pivots(n)
    real(c_double) :: b(n), known
    integer :: k
    do k = 1, n - 1
      known = b(pivots(k))
      b(pivots(k)) = b(k)
      b(k) = known
      b(k + 1:) = b(k + 1:) - known * a(k + 1:, k)
    end do
    do k = n, 1, -1
      known = b(k) * a(k, k)
      b(k) = known
      b(:k - 1) = b(:k - 1) - known * a(:k - 1, k)
    end do
  end subroutine

  integer(c_int) function error_weights(vector, result, job) bind(c)
    type(c_ptr), value :: vector, result
    type(job_type) :: job
    real(c_double), pointer, contiguous :: y(:), w(:), atol(:)
    integer :: i
    call c_f_pointer(contents(job%vector_data, vector), y, [job%size])
    call c_f_pointer(contents(job%vector_data, result), w, [job%size])
    call c_f_pointer(job%atol, atol, [job%size])
    do i = 1, job%size
      w(i) = 1 / (job%rtol * abs(y(i)) + atol(i))
    end do
    error_weights = merge(0, -1, all(w <= huge(w)))
  end function

  ! CVODE asks a solver for its type, and offers a residual that `correct` has no need of.
  integer(c_int) function finds_roots(solver) bind(c)
    type(c_ptr), value :: solver
    finds_roots = 0
  end function

  integer(c_int) function accept_system(solver, residual) bind(c)
    type(c_ptr), value :: solver
    type(c_funptr), value :: residual
    accept_system = 0
  end function

end module
