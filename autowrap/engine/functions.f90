! The functions that generated code needs beyond Fortran's own.
module functions
  implicit none
contains

  ! The k-th derivative of x / (exp(x) - 1), accurate through x = 0.
  pure double precision function bernoulli(k, x)
    integer, intent(in) :: k
    double precision, intent(in) :: x
    double precision :: grown

    if (k <= 1 .and. abs(x) > 0.25d0 .and. x < 300) then
      grown = 1 / (exp(x) - 1)
      bernoulli = x * grown
      if (k == 1) bernoulli = grown * (1 - x - bernoulli)
    else
      bernoulli = bernoulli_by_leibniz(k, x)
    end if
  end function

  ! Differentiates B(x) * E(x) = 1, where E(x) is the integral of exp(x*s) over 0 < s < 1.
  pure double precision function bernoulli_by_leibniz(k, x) result(value)
    integer, intent(in) :: k
    double precision, intent(in) :: x
    double precision :: e(0:31), b(0:31), a, term, binomial
    integer :: i, j

    a = abs(x)  ! the series below has no cancellation for a >= 0, and B(-a) = B(a) + a
    if (a > 40 + 2 * k) then
      value = (-1)**k * (a - k) * exp(-a)
    else
      e(:k) = 0
      term = 1
      do i = 0, 400
        do j = 0, k
          e(j) = e(j) + term / (i + j + 1)
        end do
        term = term * a / (i + 1)
        if (.not. term > 1d-17 * e(0)) exit
      end do
      b(0) = 1 / e(0)
      do j = 1, k
        b(j) = 0
        binomial = 1
        do i = 1, j
          binomial = binomial * (j - i + 1) / i
          b(j) = b(j) - binomial * e(i) * b(j - i) * b(0)
        end do
      end do
      value = b(k)
    end if
    if (.not. x >= 0) then
      if (k == 0) value = value + a
      if (k == 1) value = value + 1
      value = (-1)**k * value
    end if
  end function

  pure double precision function signum(x)
    double precision, intent(in) :: x
    signum = merge(0d0, sign(1d0, x), x == 0)
  end function

  pure double precision function round_down(x)
    double precision, intent(in) :: x
    round_down = aint(x) - merge(1, 0, aint(x) > x)
  end function

  pure double precision function round_up(x)
    double precision, intent(in) :: x
    round_up = -round_down(-x)
  end function

  pure double precision function undefined()
    undefined = transfer(-1_8, 1d0)  ! a quiet NaN
  end function

end module
