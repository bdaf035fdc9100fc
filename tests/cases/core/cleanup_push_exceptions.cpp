// options: -- -fexceptions
#include "../api.h"
#include <pthread.h>

static lock_t first, second;
static void release(void *l) { unlock((lock_t *)l); }
static void idle(void *l) {}

void ok_run(void) {
    lock(&first);
    pthread_cleanup_push(release, &first);
    work();
    pthread_cleanup_pop(1);
}
void bad_not_run(void) {
    lock(&first); // expect: leak
    pthread_cleanup_push(release, &first);
    work();
    pthread_cleanup_pop(0);
}
void ok_not_run(void) {
    pthread_cleanup_push(release, &first);
    lock(&first);
    unlock(&first);
    pthread_cleanup_pop(0);
}
void bad_other_handler(void) {
    lock(&first); // expect: leak
    pthread_cleanup_push(idle, &first);
    pthread_cleanup_pop(1);
}
void ok_nested(void) {
    lock(&first);
    pthread_cleanup_push(release, &first);
    lock(&second);
    pthread_cleanup_push(release, &second);
    pthread_cleanup_pop(1);
    pthread_cleanup_pop(1);
}
void bad_nested(void) {
    lock(&first);
    pthread_cleanup_push(release, &first);
    lock(&second); // expect: leak
    pthread_cleanup_push(release, &second);
    pthread_cleanup_pop(0);
    pthread_cleanup_pop(1);
}
