/* Structs that begin alike, and between which pointers are cast, name the same memory by their own fields. */
#include "../api.h"

struct node { char kind; lock_t node_lock; int node_held; void (*node_wait)(void); };
struct file { char kind; lock_t file_lock; int file_held; void (*file_wait)(void); long size; lock_t data_lock; };

static void close_file(struct file *file) { unlock(&file->file_lock); }
static void read_file(struct file *file) { lock(&file->file_lock); unlock(&file->file_lock); }
static void slow_wait(void) { nap(); }
void make_slow(struct file *file) { file->file_wait = slow_wait; }

void ok_released_by_its_other_name(struct node *node) {
    lock(&node->node_lock);
    if (node->kind == 'f') close_file((struct file *)node);
    else unlock(&node->node_lock);
}

void bad_taken_again_by_its_other_name(struct node *node) {
    lock(&node->node_lock); // expect: double
    read_file((struct file *)node);
    unlock(&node->node_lock);
}

void bad_flag_is_cleared_by_its_other_name(struct node *node) {
    lock(&node->node_lock); // expect: leak
    node->node_held = 1;
    ((struct file *)node)->file_held = choice();
    if (node->node_held) unlock(&node->node_lock);
}

void bad_function_was_stored_by_its_other_name(struct node *node) {
    lock(&node->node_lock); // expect: sleep
    node->node_wait();
    unlock(&node->node_lock);
}

void bad_another_field(struct node *node) {
    lock(&node->node_lock); // expect: leak
    unlock(&((struct file *)node)->data_lock);
}
