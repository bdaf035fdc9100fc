// spec: ../language/template.ctl
// options: --exact-steps 0 --budget 200000
/* What a long function hands back says whether it holds the lock. */
#include "bulk.h"

#define TEN(code) code code code code code code code code code code
#define LONG TEN(TEN(if (choice()) work(); if (choice()) work();))

struct item { lock_t lock; int users; };
struct item *find(void);
static inline int is_error(const void *pointer) { return (unsigned long)pointer >= (unsigned long)-4095; }
static inline long error_of(const void *pointer) { return (long)pointer; }

static int refuse(void) { LONG return choice() ? -5 : -6; }

static int prepare(lock_t *m) {
    int status = pick();
    struct item *item;
    if (status) goto out;
    status = pick();
    if (status) goto out;
    status = pick();
    if (status < 0) goto out;
    LONG
    item = find();
    if (is_error(item)) { status = error_of(item); goto out; }
    lock(m);
    return 0;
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
    if (!is_error(item)) lock(&item->lock);
    return item;
}

void ok_an_error_code_is_not_read_through(void) {
    struct item *item = find_locked();
    if (!item->users) panic();
    unlock(&item->lock);
}

void ok_the_other_caller(void) {
    struct item *item = find_locked();
    if (!is_error(item)) unlock(&item->lock);
}

static void tidy(int *where) { LONG *where = pick() + 1; }

static void maybe_drop(lock_t *m, int *held, int *other) {
    tidy(other);
    LONG
    if (*held && choice()) { unlock(m); *held = 0; }
}

void ok_flag_in_an_out_parameter(lock_t *m, int *other) {
    int held = 1;
    lock(m);
    maybe_drop(m, &held, other);
    if (held) unlock(m);
}
