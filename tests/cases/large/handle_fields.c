// spec: ../language/template.ctl
// options: --exact-steps 0 --budget 300000
/* Locks that are reached through pointers in fields. */
#include "bulk.h"

struct queue { lock_t *lock; };
struct timer { lock_t *lock; };
struct reader { lock_t *lock; };

lock_t *make_lock(void);
static lock_t *new_lock(void) { lock_t *made = make_lock(); if (!made) panic(); return made; }

void set_up(struct queue *queue, struct timer *timer) {
    queue->lock = new_lock();
    timer->lock = new_lock();
}

static void attach(struct reader *reader, lock_t *shared) { reader->lock = shared; }
static void stop(struct timer *timer) { LOOPS(work();) unlock(timer->lock); }
static void finish(struct reader *reader) { LOOPS(work();) unlock(reader->lock); }

void ok_handle_is_copied(struct queue *queue, struct reader *reader) {
    attach(reader, queue->lock);
    lock(queue->lock);
    finish(reader);
}

void ok_timer(struct timer *timer) { lock(timer->lock); stop(timer); }

static struct queue *search(struct queue *queues) { LOOPS(work();) return queues + pick(); }

void bad_nothing_makes_the_handles_equal(struct queue *queues, struct timer *timer) {
    struct queue *queue = search(queues);
    lock(queue->lock); // expect: never-released
    stop(timer); // expect: not-held
}
