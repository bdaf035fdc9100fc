// spec: ../language/template.ctl
// options: --exact-steps 0 --budget 300000
/* The first reader takes the lock and the last gives it back, whatever a large callee does to the count in between. */
#include "bulk.h"

static lock_t writers;
static unsigned readers;

static void enter(void) {
    if (readers == 0) lock(&writers);
    if (readers != -1u) readers += 1;
}

static void leave(void) {
    if (readers != -1u) readers -= 1;
    if (readers == 0) unlock(&writers);
}

static void post(lock_t *m) { if (choice()) { lock(m); unlock(m); } }
static void notify(void) { LOOPS({ readers += pick(); work(); readers -= pick(); }) }

void ok_balanced(lock_t *other) {
    enter();
    while (choice()) if (choice()) post(other);
    notify();
    leave();
}

void bad_early_return(lock_t *other) {
    enter(); // expect: never-released
    while (choice()) if (choice()) post(other);
    notify();
    if (choice()) return;
    leave();
}
