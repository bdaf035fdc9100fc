/* A pointer is not null if the root is handed a member of what it points to. */
#include "../api.h"

struct node { int is_top; lock_t lock; struct node *parent; };

static struct node *top_of(struct node *node) {
    while (node && !node->is_top) node = node->parent;
    return node;
}

void ok_tested_before_the_root(struct node *node) {
    struct node *top = top_of(node);
    if (node->is_top) return;
    lock(&node->lock);
    lock(&top->lock);
    unlock(&top->lock);
    unlock(&node->lock);
}

void ok_tested_after_the_root(struct node *node) {
    lock(&node->lock);
    if (node) unlock(&node->lock);
}

void bad_it_may_be_its_own_top(struct node *node) {
    struct node *top = top_of(node);
    lock(&node->lock); // expect: double
    lock(&top->lock);
    unlock(&top->lock);
    unlock(&node->lock);
}

void bad_another_pointer_is_tested(struct node *node, struct node *other) {
    lock(&node->lock); // expect: leak
    if (other) unlock(&node->lock);
}
