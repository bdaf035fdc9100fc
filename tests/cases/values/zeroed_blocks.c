/* A block from `calloc` and its kin starts as zeros. */
#include "../api.h"
#include <stdlib.h>

static lock_t m;
struct job { int is_locked, kind, set_by_others; char *name; };
void *pool_zalloc(unsigned size);
void load_job(struct job *job);

void set_kind(struct job *job, int kind) { job->kind = kind; }

static void maybe_lock(struct job *job) {
    if (choice()) { lock(&m); job->is_locked = 1; }
}

void ok_flag_starts_clear(void) {
    struct job *job = pool_zalloc(sizeof *job);
    if (!job) return;
    if (!job->is_locked) maybe_lock(job);
    if (job->is_locked) { unlock(&m); job->is_locked = 0; }
    lock(&m);
    if (!job->kind) unlock(&m);
}

void bad_malloc_clears_nothing(void) {
    struct job *job = malloc(sizeof *job);
    if (!job) return;
    lock(&m); // expect: leak
    if (!job->kind) unlock(&m);
}

static struct job *new_job(void) {
    struct job *job = calloc(1, sizeof *job);
    if (!job) return NULL;
    job->name = malloc(8);
    if (!job->name) { free(job); return NULL; }
    return job;
}

void ok_through_a_constructor(void) {
    struct job *job = new_job();
    if (!job) return;
    lock(&m);
    if (!job->kind) unlock(&m);
}

void bad_filled_in_out_of_sight(void) {
    struct job *job = new_job();
    if (!job) return;
    load_job(job);
    lock(&m); // expect: leak
    if (!job->kind) unlock(&m);
}

void bad_field_that_only_others_write(void) {
    struct job *job = new_job();
    if (!job) return;
    lock(&m); // expect: leak
    if (!job->set_by_others) unlock(&m);
}

void bad_any_element_may_be_set(int index) {
    struct job *jobs = calloc(4, sizeof *jobs);
    if (!jobs) return;
    jobs[index].kind = 1;
    lock(&m); // expect: leak
    if (!jobs[0].kind) unlock(&m);
}

void bad_allocation_may_fail(void) {
    lock(&m); // expect: leak
    if (!calloc(1, 8)) return;
    unlock(&m);
}

static struct job *job_zalloc(void) {
    struct job *job = malloc(sizeof *job);
    if (job) job->kind = 1;
    return job;
}

void bad_allocator_fills_in_a_field(void) {
    struct job *job = job_zalloc();
    if (!job) return;
    lock(&m); // expect: leak
    if (!job->kind) unlock(&m);
}

struct request { int has_failed; struct request *next; };
static struct request *queue;
void start_thread(void (*entry)(void));
static void serve(void) { queue->has_failed = choice(); }

void bad_another_thread_answers(void) {
    struct request *request = calloc(1, sizeof *request);
    if (!request) return;
    queue = request;
    start_thread(serve);
    lock(&m); // expect: leak
    if (!request->has_failed) unlock(&m);
}

struct header { int length; };
struct message { struct header header; int is_sent; lock_t lock; };
void receive(struct header *header), lock_init(lock_t *lock);
void compose(struct message *message) { message->header.length = message->is_sent = 1; }

void bad_a_member_is_filled_in(void) {
    struct message *message = calloc(1, sizeof *message);
    if (!message) return;
    receive(&message->header);
    lock(&m); // expect: leak
    if (!message->header.length) unlock(&m);
}

void ok_a_lock_is_set_up(void) {
    struct message *message = calloc(1, sizeof *message);
    if (!message) return;
    lock_init(&message->lock);
    lock(&message->lock);
    if (!message->is_sent) unlock(&message->lock);
}

void show_job(const struct job *job);
static void load_inner(struct job *job) { load_job(job); }
static void load_outer(int verbose, struct job *job) { if (verbose) work(); load_inner(job); }
static void show(struct job *job) { show_job(job); }

void bad_filled_in_through_helpers(void) {
    struct job *job = new_job();
    if (!job) return;
    load_outer(0, job);
    lock(&m); // expect: leak
    if (!job->kind) unlock(&m);
}

void ok_helper_only_lets_it_be_read(void) {
    struct job *job = new_job();
    if (!job) return;
    show(job);
    lock(&m);
    if (!job->kind) unlock(&m);
}

#define RELAY(name, next) static void name(struct job *job) { next(job); }
#define RELAYS(name, next) RELAY(name##3, next) RELAY(name##2, name##3) RELAY(name##1, name##2) RELAY(name, name##1)
RELAYS(e, load_job) RELAYS(d, e) RELAYS(c, d) RELAYS(b, c) RELAYS(a, b)

void bad_filled_in_twenty_calls_down(void) {
    struct job *job = new_job();
    if (!job) return;
    a(job);
    lock(&m); // expect: leak
    if (!job->kind) unlock(&m);
}

static void ignore_job(struct job *job) { (void)job; }
static void (*const loaders[])(struct job *) = { ignore_job, load_inner };
static void load_by(int way, struct job *job) { loaders[way](job); }

void bad_filled_in_by_the_second_target(int way) {
    struct job *job = new_job();
    if (!job) return;
    load_by(way, job);
    lock(&m); // expect: leak
    if (!job->kind) unlock(&m);
}

static void receive_header(struct message *message) { receive(&message->header); }
static void set_up(struct message *message) { lock_init(&message->lock); lock(&message->lock); unlock(&message->lock); }

void bad_a_helper_has_a_member_filled_in(void) {
    struct message *message = calloc(1, sizeof *message);
    if (!message) return;
    receive_header(message);
    lock(&m); // expect: leak
    if (!message->header.length) unlock(&m);
}

void ok_a_helper_sets_a_lock_up(void) {
    struct message *message = calloc(1, sizeof *message);
    if (!message) return;
    set_up(message);
    lock(&m);
    if (!message->is_sent) unlock(&m);
}
