#include "../api.h"
#include <stdarg.h>
#include <stdatomic.h>
static lock_t m, row[4];

void ok_index_before_its_step(void) { int i = 0; lock(&row[i++]); unlock(&row[i - 1]); }
void bad_index_after_its_step(void) {
    int i = 0;
    lock(&row[i++]); // expect: leak
    unlock(&row[i]);
}

void ok_value_of_an_assignment(void) {
    int rc;
    if ((rc = try_lock(&m)) != 0) return;
    if (rc == 0) unlock(&m);
}

void ok_compound_assignments(void) {
    unsigned char flags = 1;
    flags |= 6, flags &= ~2, flags <<= 1;
    lock(&m);
    if (flags == 10) unlock(&m);
}

void bad_narrowing(void) {
    int wide = 256;
    lock(&m); // expect: leak
    if ((unsigned char)wide) unlock(&m);
}

void ok_conversion_to_bool(void) { int wide = 256; _Bool held = wide; lock(&m); if (held) unlock(&m); }

void ok_fallback_evaluates_once(void) { if ((try_lock(&m) ?: 0) == 0) unlock(&m); }
void ok_chosen_at_compile_time(void) { lock(&m); __builtin_choose_expr(sizeof(int) > 1, unlock(&m), nap()); }
void ok_constant_test_runs_nothing(void) { lock(&m); (void)__builtin_constant_p((nap(), 1)); unlock(&m); }

#define FINISH(x) _Generic((x), int: work, long: release, default: nap)()
static void release(void) { unlock(&m); }
void ok_generic(void) { lock(&m); FINISH(1); FINISH(1L); }
void bad_generic(void) {
    lock(&m); // expect: sleep
    FINISH(1.0);
    unlock(&m);
}

static void unlock_second(lock_t locks[]) { locks++; unlock(locks); }
void ok_array_parameter_is_a_pointer(void) { lock(&row[1]); unlock_second(row); }

static void run(void step(void)) { (*step)(); }
void ok_function_parameter_is_a_pointer(void) { lock(&m); run(release); }

void bad_variable_argument(int count, ...) {
    va_list list;
    va_start(list, count);
    if (va_arg(list, int)) lock(&m); // expect: leak
    if (va_arg(list, int)) unlock(&m);
    va_end(list);
}

void bad_atomic_read_twice(atomic_int *shared) {
    if (atomic_load(shared)) lock(&m); // expect: leak
    if (*shared) unlock(&m);
}

void ok_atomic_read_once(int *shared) {
    int seen = __atomic_load_n(shared, __ATOMIC_ACQUIRE);
    if (seen) lock(&m);
    if (seen) unlock(&m);
}

void bad_exchange_writes_back(int *shared) {
    int expected = 1;
    lock(&m); // expect: leak
    __atomic_compare_exchange_n(shared, &expected, 2, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
    if (expected == 1) unlock(&m);
}

void ok_static_local_keeps_its_value(void) {
    static int threaded = 1;
    lock(&m);
    if (threaded) unlock(&m);
}
