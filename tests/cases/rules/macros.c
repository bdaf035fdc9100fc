// spec: macros.ctl
#include "../api.h"
typedef long status_t;
enum { FOREVER = -1 };
#define TRUE ((status_t)1)
#define PASSED (TRUE)

status_t queue_op(void *queue, int op, int ticks);
unsigned mask_interrupts(lock_t *l);
void unmask_interrupts(lock_t *l, unsigned state);
static volatile int nesting;
static int *bus, *other;

#define TAKE(s, ticks) queue_op((void *)(s), 0, (ticks))
#define GIVE(s) ((void)queue_op((void *)(s), 1, 0))
#define SAVE(l, state) do { (void)sizeof(__typeof__(state)); state = mask_interrupts(l); } while (0)
#define RESTORE(l, state) unmask_interrupts(l, state); work()
#define PORT_ENTER() __asm__ volatile("" ::: "memory")
#define PORT_LEAVE() (nesting--)

#define ENTER() PORT_ENTER()
#define LEAVE PORT_LEAVE
#define PORT(what) PORT_##what()
#define LOCK_BUS() (TAKE(bus, 10) == PASSED)
#define CHECK(c, ...) do { if (!(c)) return __VA_ARGS__; } while (0)
#define GIVE_AND_FORGET(s) do { GIVE(s); s = 0; } while (0)
#define unlikely(c) __builtin_expect(!!(c), 0)

void ok_within_another_macro(int *given) { bus = given; if (LOCK_BUS()) GIVE(bus); }
void bad_within_another_macro(int *given) {
    other = given;
    if (LOCK_BUS()) GIVE(other); // expect: not-given
}

void ok_within_an_argument(int *s) { CHECK(TAKE(s, 0) == PASSED); GIVE(s); }
void ok_within_a_hint(int *s) { if (unlikely(!s || TAKE(s, 0) != TRUE)) return; GIVE(s); }
void ok_argument_that_the_macro_changes(int *s) { TAKE(s, FOREVER); GIVE_AND_FORGET(s); }

static int *lookup(int *s) { return s; }
void ok_argument_with_a_call(int *s) { if (TAKE(lookup(s), 0) == PASSED) GIVE(lookup(s)); }

void ok_argument_that_the_macro_sets(lock_t *l) { unsigned state; SAVE(l, state); RESTORE(l, state); }
void bad_other_state(lock_t *l) {
    unsigned state, stale = 0;
    SAVE(l, state); // expect: not-restored
    RESTORE(l, stale);
}

void ok_alias_and_pasted_name(void) { ENTER(); LEAVE(); PORT(ENTER); PORT(LEAVE); }
int bad_early_return(void) {
    ENTER(); // expect: not-left {a=*}
    CHECK(choice(), -1); // [a]
    LEAVE();
    return 0;
}

void ok_polls(int *s) { ENTER(); if (TAKE(s, 0) == PASSED) GIVE(s); LEAVE(); }
void bad_waits(int *s) {
    ENTER(); // expect: waits
    if (TAKE(s, FOREVER) == PASSED) GIVE(s);
    LEAVE();
}

/* Clang starts a token at the line continuation before it. */
#define SAVE_AND_MORE(l, state) \
do { \
SAVE(l, state); \
} while (0)
void bad_at_the_start_of_a_continued_line(lock_t *l) {
    unsigned state;
    SAVE_AND_MORE(l, state); // expect: not-restored
    if (choice()) return;
    RESTORE(l, state);
}
