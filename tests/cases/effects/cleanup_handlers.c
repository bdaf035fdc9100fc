// spec: effects.ctl
#include "../api.h"
#include <pthread.h>

static lock_t m;
static void release(void *l) { unlock((lock_t *)l); }
static void idle(void *l) {}
static void check(void) { if (choice()) pthread_exit(0); }

void bad_no_handler(void) { lock(&m); if (choice()) pthread_exit(0); unlock(&m); } // expect: leak
void ok_handler(void) {
    lock(&m);
    pthread_cleanup_push(release, &m);
    if (choice()) pthread_exit(0);
    pthread_cleanup_pop(1);
}
void ok_outer_handler_from_callee(void) {
    lock(&m);
    pthread_cleanup_push(release, &m);
    pthread_cleanup_push(idle, &m);
    check();
    pthread_cleanup_pop(0);
    pthread_cleanup_pop(1);
}
static void take_and_check(void) { lock(&m); check(); }
void ok_handler_in_caller(void) {
    pthread_cleanup_push(release, &m);
    take_and_check();
    pthread_cleanup_pop(1);
}
void bad_other_handler(void) {
    lock(&m); // expect: leak
    pthread_cleanup_push(idle, &m);
    check();
    pthread_cleanup_pop(0);
    unlock(&m);
}
void bad_handler_is_popped(void) {
    lock(&m); // expect: leak
    pthread_cleanup_push(release, &m);
    pthread_cleanup_pop(0);
    check();
    unlock(&m);
}
