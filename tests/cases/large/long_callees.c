// spec: ../language/template.ctl
/* Long code is followed exactly where little of it matters. */
#include "../api.h"

#define TEN(code) code code code code code code code code code code
#define LONG TEN(TEN(if (choice()) work(); if (choice()) work(); if (choice()) work();))

struct node { lock_t lock; int failed; struct node *next; };

static void io(struct node *node) { LONG node->failed = pick(); }
static void advance(struct node **node) { LONG *node = (*node)->next; }
static int succeed(void) { LONG return 0; }
static int pass_on(void) { LONG return succeed(); }

void bad_callee_sets_the_flag(struct node *node) {
    if (node->failed) return;
    lock(&node->lock); // expect: never-released
    io(node);
    if (node->failed) return;
    unlock(&node->lock);
}

void bad_callee_moves_the_pointer(struct node *node) {
    LONG
    lock(&node->lock); // expect: never-released
    advance(&node);
    unlock(&node->lock); // expect: not-held
}

void ok_callee_cannot_fail(struct node *node) {
    lock(&node->lock);
    if (pass_on()) return;
    unlock(&node->lock);
}

static void move(struct node *from, struct node *to) {
    lock(&from->lock); // expect: taken-twice
    TEN(TEN(if (choice()) { lock(&to->lock); unlock(&to->lock); }))
    unlock(&from->lock);
}

void bad_caller_passes_one_object_twice(struct node *node) { move(node, node); }
