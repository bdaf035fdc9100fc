// spec: ../language/template.ctl
/* After a failure, `errno` is positive. */
#include "../api.h"
#include <errno.h>

static lock_t m;

static int begin(void) {
    lock(&m);
    if (choice()) return 0;
    int error = -errno;
    unlock(&m);
    return error;
}

void ok_negated(void) {
    if (begin() < 0) return;
    unlock(&m);
}

static int check(void) { return choice() ? errno : 0; }

void bad_a_failure_is_still_possible(void) {
    lock(&m); // expect: never-released
    if (check() > 0) return;
    unlock(&m);
}

static int begin_positive(void) {
    lock(&m);
    if (choice()) return 0;
    while (errno == EINTR) work();
    unlock(&m);
    return errno;
}

void ok_as_it_is(void) {
    if (begin_positive() == 0) unlock(&m);
}

void bad_cleared_before(void) {
    errno = 0;
    lock(&m); // expect: never-released
    work();
    int error = errno;
    if (error) unlock(&m);
}

void bad_asked_whether_it_is_set(void) {
    lock(&m); // expect: never-released
    if (errno) unlock(&m);
}

void bad_compared_with_zero(void) {
    lock(&m); // expect: never-released
    if (0 == errno) return;
    unlock(&m);
}
