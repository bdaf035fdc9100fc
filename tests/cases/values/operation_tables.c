// spec: ../language/template.ctl
#include "../api.h"

static lock_t m;
static void take(void) { lock(&m); }
static void give(void) { unlock(&m); }
static void idle(void) {}
static void rest(void) {}

struct optional { void (*take)(void), (*give)(void); };
const struct optional locking = {take, give}, bare = {0, 0};

void ok_members_are_null_together(const struct optional *ops) {
    if (ops->take) ops->take();
    work();
    if (ops->give) ops->give();
}

static void *first(void *cursor) { return cursor; }
static void *first_locked(void *cursor) { lock(&m); return cursor; }
static void last(void *cursor) {}
static void last_locked(void *cursor) { unlock(&m); }

struct iterator { void *(*start)(void *); void (*stop)(void *); };
const struct iterator plain = {first, last}, locked = {first_locked, last_locked};

void ok_result_of_one_member_goes_to_the_other(const struct iterator *ops) { ops->stop(ops->start(0)); }

struct lopsided { void (*take)(void), (*give)(void), (*poll)(void); };
const struct lopsided whole = {take, give, idle}, half = {take, 0, rest};

void bad_one_table_lacks_a_member(const struct lopsided *ops) {
    ops->take(); // expect: never-released
    if (ops->give) ops->give();
}
