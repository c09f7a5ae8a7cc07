! The vector operations on which CVODE spends most of its time, for SUNDIALS's serial vectors.
! Two vectors are either the same or apart, so the loops can be vectorised.
module vectors
  use iso_c_binding
  implicit none
  private
  public :: set_layout, linear_sum, fill, scale_vector, weighted_norm
  public :: combination, scale_add_many, scale_many

  ! Fixed shapes, because an array descriptor would cost more than the arithmetic.
  type, bind(c) :: content_type
    integer(c_int) :: length, padding
    type(c_ptr) :: words(2)
  end type
  type, bind(c) :: numbers_type
    real(c_double) :: at(2**24)
  end type

  integer :: data_word = 1  ! the one of `words` that points to the numbers

contains

  subroutine set_layout(word) bind(c)
    integer(c_int), value :: word
    data_word = word
  end subroutine

  ! A vector begins with the address of its content.
  subroutine look_up(vector, numbers, length)
    type(c_ptr), value :: vector
    type(numbers_type), pointer, intent(out) :: numbers
    integer, intent(out) :: length
    type(c_ptr), pointer :: head
    type(content_type), pointer :: content
    call c_f_pointer(vector, head)
    call c_f_pointer(head, content)
    call c_f_pointer(content%words(data_word), numbers)
    length = content%length
  end subroutine

  subroutine linear_sum(a, x, b, y, z) bind(c)
    real(c_double), value :: a, b
    type(c_ptr), value :: x, y, z
    type(numbers_type), pointer :: xs, ys, zs
    integer :: i, n
    call look_up(x, xs, n)
    call look_up(y, ys, n)
    call look_up(z, zs, n)
    !GCC$ ivdep
    !GCC$ vector
    do i = 1, n
      zs%at(i) = a * xs%at(i) + b * ys%at(i)
    end do
  end subroutine

  subroutine fill(a, z) bind(c)
    real(c_double), value :: a
    type(c_ptr), value :: z
    type(numbers_type), pointer :: zs
    integer :: n
    call look_up(z, zs, n)
    zs%at(:n) = a
  end subroutine

  subroutine scale_vector(a, x, z) bind(c)
    real(c_double), value :: a
    type(c_ptr), value :: x, z
    type(numbers_type), pointer :: xs, zs
    integer :: i, n
    call look_up(x, xs, n)
    call look_up(z, zs, n)
    !GCC$ ivdep
    !GCC$ vector
    do i = 1, n
      zs%at(i) = a * xs%at(i)
    end do
  end subroutine

  real(c_double) function weighted_norm(x, w) bind(c)
    type(c_ptr), value :: x, w
    type(numbers_type), pointer :: xs, ws
    integer :: n
    call look_up(x, xs, n)
    call look_up(w, ws, n)
    weighted_norm = sqrt(sum((xs%at(:n) * ws%at(:n))**2) / n)
  end function

  ! z = the sum of a(k) * x(k), where z may be x(1).
  integer(c_int) function combination(count, a, x, z) bind(c)
    integer(c_int), value :: count
    real(c_double), intent(in) :: a(count)
    type(c_ptr), intent(in) :: x(count)
    type(c_ptr), value :: z
    integer :: k
    call scale_vector(a(1), x(1), z)
    do k = 2, count
      call linear_sum(a(k), x(k), 1d0, z, z)
    end do
    combination = 0
  end function

  ! z(k) = a(k) * x + y(k)
  integer(c_int) function scale_add_many(count, a, x, y, z) bind(c)
    integer(c_int), value :: count
    real(c_double), intent(in) :: a(count)
    type(c_ptr), value :: x
    type(c_ptr), intent(in) :: y(count), z(count)
    integer :: k
    do k = 1, count
      call linear_sum(a(k), x, 1d0, y(k), z(k))
    end do
    scale_add_many = 0
  end function

  ! z(k) = a(k) * x(k)
  integer(c_int) function scale_many(count, a, x, z) bind(c)
    integer(c_int), value :: count
    real(c_double), intent(in) :: a(count)
    type(c_ptr), intent(in) :: x(count), z(count)
    integer :: k
    do k = 1, count
      call scale_vector(a(k), x(k), z(k))
    end do
    scale_many = 0
  end function

end module
