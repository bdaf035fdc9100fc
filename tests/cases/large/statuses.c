// spec: ../language/template.ctl
// options: --exact-steps 0 --budget 300000
/* What a long function hands back says whether it holds the lock. */
#include "bulk.h"

extern lock_t table;

struct item { int users; };
struct item *find(void);
static inline int is_error(const void *pointer) { return (unsigned long)pointer >= (unsigned long)-4095; }
static inline long error_of(const void *pointer) { return (long)pointer; }

static int refuse(void) { LOOPS(work();) return choice() ? -5 : -6; }

static int prepare(lock_t *m) {
    int status = pick();
    struct item *item;
    if (status) goto out;
    lock(m);
    BULK(m)
    item = find();
    if (!is_error(item)) return 0;
    status = error_of(item);
    unlock(m);
out:
    if (status == -16) status = refuse();
    return status;
}

void ok_status_decides(lock_t *m) {
    if (prepare(m)) return;
    unlock(m);
}

void bad_status_ignored(lock_t *m) {
    if (prepare(m) == -5) return;
    unlock(m); // expect: not-held
}

static struct item *find_locked(void) {
    struct item *item = find();
    if (!is_error(item)) lock(&table);
    return item;
}

void ok_an_error_code_is_not_read_through(void) {
    struct item *item = find_locked();
    if (!item->users) panic();
    unlock(&table);
}

void ok_the_other_caller(void) {
    struct item *item = find_locked();
    if (!is_error(item)) unlock(&table);
}

static void tidy(int *where) { LOOPS(*where = pick() + 1;) }

static void maybe_drop(lock_t *m, int *held, int *other) {
    tidy(other);
    BULK(m)
    if (*held && choice()) { unlock(m); *held = 0; }
}

void ok_flag_in_an_out_parameter(lock_t *m, int *other) {
    int held = 1;
    lock(m);
    maybe_drop(m, &held, other);
    if (held) unlock(m);
}

static long measure(void) { LOOPS(work();) return pick() - 2; }

static long check_all(lock_t *m) {
    long size;
    BULK(m)
    if ((size = measure()) <= 0) goto out;
    if ((size = measure()) < 0) goto out;
    if ((size = measure()) < 0) goto out;
    if ((size = measure()) < 0) goto out;
    return 1;
out:
    unlock(m);
    return size;
}

void ok_many_statuses_share_an_exit(lock_t *m) {
    lock(m);
    if (check_all(m) <= 0) return;
    unlock(m);
}

void bad_zero_is_a_failure_too(lock_t *m) {
    lock(m);
    if (check_all(m) < 0) return;
    unlock(m); // expect: not-held
}

static long check_with_headroom(lock_t *m) {
    long size;
    BULK(m)
    if ((size = measure() - 16) <= 0) goto out;
    if ((size = measure() - 16) < 0) goto out;
    if ((size = measure() - 16) < 0) goto out;
    if ((size = measure() - 16) < 0) goto out;
    return 1;
out:
    unlock(m);
    return size;
}

void ok_statuses_are_sums(lock_t *m) {
    lock(m);
    if (check_with_headroom(m) <= 0) return;
    unlock(m);
}
