// spec: ../language/template.ctl
// options: --exact-steps 0
/* One loop takes each member of a list, and another gives each back. */
#include "bulk.h"

struct member { struct member *next, *previous; lock_t *lock; int is_broken; };
struct group { struct member head; };

static void take_all(struct group *group) {
    for (struct member *own = group->head.next; own != &group->head; own = own->next) lock(own->lock);
}

static void give_all(struct group *group) {
    for (struct member *own = group->head.next; own != &group->head; own = own->next) unlock(own->lock);
}

void ok_given_back_in_order(struct group *group) {
    take_all(group);
    work();
    give_all(group);
}

void bad_return_in_between(struct group *group) {
    take_all(group); // expect: never-released
    if (choice()) return;
    give_all(group);
}

void bad_given_back_twice(struct group *group) {
    take_all(group);
    if (choice()) give_all(group);
    give_all(group); // expect: not-held
}

/* A known false alarm: in a list that comes round again, `last` would be met too early. */
void ok_given_back_up_to_the_last(struct member *first) {
    struct member *own, *last = 0;
    for (own = first; own; own = own->next) {
        lock(own->lock); // expect: never-released
        last = own;
        if (choice()) break;
    }
    if (!last) return;
    for (own = first; own; own = own->next) {
        unlock(own->lock);
        if (own == last) break;
    }
}

void bad_an_error_ends_the_second_loop(struct member *first) {
    for (struct member *own = first; own; own = own->next) lock(own->lock); // expect: never-released
    for (struct member *own = first; own; own = own->next) {
        unlock(own->lock);
        if (own->is_broken) break;
    }
}

struct stream { struct stream *next; lock_t lock; };

static struct stream *keep_the_last(struct stream *list) {
    struct stream *own, *last = 0;
    for (own = list->next; own; own = own->next) {
        lock(&own->lock);
        last = own;
    }
    for (own = list->next; own != last; own = own->next) unlock(&own->lock);
    return last;
}

void ok_members_are_compared_later(struct stream *list) {
    struct stream *last = keep_the_last(list);
    if (last) unlock(&last->lock);
}

void bad_only_the_parent_is_released(struct stream *parent) {
    lock(&parent->lock);
    for (struct stream *own = parent->next; own; own = own->next) lock(&own->lock); // expect: never-released
    unlock(&parent->lock);
}
