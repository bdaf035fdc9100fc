#include "../api.h"

struct task { lock_t lock; };
struct task *lookup(void);
int prepare(void);

static struct task *running(void) {
    unsigned long address;
    __asm__("" : "=r"(address));
    return (struct task *)address;
}

void ok_running_task(void) { lock(&running()->lock); work(); unlock(&running()->lock); }

#define IS_ERROR(pointer) ((unsigned long)(pointer) >= (unsigned long)-4095)

static struct task *find_locked(void) {
    int error = prepare();
    if (error) return (struct task *)(long)error;
    struct task *task = lookup();
    lock(&task->lock);
    return task;
}

void ok_error_code_in_a_pointer(void) {
    struct task *task = find_locked();
    if (IS_ERROR(task)) return;
    unlock(&task->lock);
}

void bad_returns_after_success(void) {
    struct task *task = find_locked(); // expect: leak
    if (IS_ERROR(task) || choice()) return;
    unlock(&task->lock);
}

struct timer { void (*expire)(struct task *); };
struct hooks { void (*poll)(struct task *); };
static void expire(struct task *task) { nap(); }
struct timer timer = {expire};

void ok_function_of_another_field(struct hooks *hooks, struct task *task) {
    lock(&task->lock);
    hooks->poll(task);
    unlock(&task->lock);
}

void bad_function_of_this_field(struct timer *timer, struct task *task) {
    lock(&task->lock); // expect: sleep
    timer->expire(task);
    unlock(&task->lock);
}
