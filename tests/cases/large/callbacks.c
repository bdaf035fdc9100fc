// spec: ../language/template.ctl
// options: --exact-steps 0 --budget 300000
/* The callback drops a lock that only some callers of the walker ask for. */
#include "bulk.h"

extern lock_t table, queue;

static void breathe(void) { unlock(&table); LOOPS(work();) lock(&table); }
static void print(void) { work(); }

static void visit(int unlocked, void (*callback)(void)) {
    for (int i = pick(); i--;) for (int j = pick(); j--;) for (int k = pick(); k--;) {
        if (i + j != k) continue;
        if (!unlocked) lock(&table);
        callback();
        if (!unlocked) unlock(&table);
    }
}

void ok_callback_gets_its_lock(void) { visit(0, breathe); visit(1, print); }

static void pause(void) {
    unlock(&queue);
    LOOPS(work();)
    lock(&queue);
}

static void drain(int unlocked, void (*callback)(void)) {
    LOOPS(if (choice()) work();)
    if (!unlocked) lock(&queue);
    callback(); // expect: not-held expect: never-released
    if (!unlocked) unlock(&queue);
}

void bad_callback_gets_none(void) { drain(1, pause); drain(0, print); }
