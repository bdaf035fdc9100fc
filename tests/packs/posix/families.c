#include "stub.h"

enum { EAGAIN = 11, EINVAL = 22, EDEADLK = 35, ETIMEDOUT = 110, EOWNERDEAD = 130, ENOTRECOVERABLE };

extern mtx_t c11;
extern pthread_mutex_t mutex;
extern pthread_cond_t changed;

/* posix-c11-mutex */

void bad_c11_early_return(void) {
    if (mtx_lock(&c11) != 0) return; // expect: posix-c11-mutex-never-released
    if (choice()) return;
    mtx_unlock(&c11);
}

void ok_c11_early_return(void) {
    if (mtx_lock(&c11) != 0) return; // ok: posix-c11-mutex-never-released
    if (choice()) { mtx_unlock(&c11); return; }
    mtx_unlock(&c11);
}

void bad_c11_ended_twice(void) {
    if (mtx_lock(&c11) != 0) return;
    if (choice()) mtx_unlock(&c11);
    mtx_unlock(&c11); // expect: posix-c11-mutex-not-held
}

void ok_c11_ended_once(void) {
    if (mtx_lock(&c11) != 0) return;
    if (choice()) work();
    mtx_unlock(&c11); // ok: posix-c11-mutex-not-held
}

void bad_c11_twice(void) {
    mtx_lock(&c11); // expect: posix-c11-mutex-taken-twice
    mtx_lock(&c11);
    mtx_unlock(&c11);
    mtx_unlock(&c11);
}

void ok_c11_in_turn(void) {
    mtx_lock(&c11); // ok: posix-c11-mutex-taken-twice
    mtx_unlock(&c11);
    mtx_lock(&c11);
    mtx_unlock(&c11);
}

void bad_c11_blocks(void) {
    if (mtx_lock(&c11) != 0) return; // expect: posix-c11-mutex-blocks-while-held
    sleep(1);
    mtx_unlock(&c11);
}

void ok_c11_blocks_afterwards(void) {
    if (mtx_lock(&c11) != 0) return; // ok: posix-c11-mutex-blocks-while-held
    mtx_unlock(&c11);
    sleep(1);
}

/* posix-condition-mutex-not-held */

void bad_waits_unlocked(void) {
    pthread_mutex_lock(&mutex);
    pthread_mutex_unlock(&mutex);
    pthread_cond_wait(&changed, &mutex); // expect: posix-condition-mutex-not-held
}

void ok_waits_locked(void) {
    pthread_mutex_lock(&mutex);
    while (choice()) pthread_cond_wait(&changed, &mutex); // ok: posix-condition-mutex-not-held
    pthread_mutex_unlock(&mutex);
}

/* Results */

void ok_only_timeout_tested(void) {
    if (pthread_mutex_timedlock(&mutex, 0) == ETIMEDOUT) return;
    pthread_mutex_unlock(&mutex);
}

void bad_released_after_timeout(void) {
    if (pthread_mutex_timedlock(&mutex, 0) == 0) work();
    pthread_mutex_unlock(&mutex); // expect: posix-mutex-not-held
}

/* Descriptors */

void bad_stream_and_descriptor(int fd) {
    FILE *stream = fdopen(fd, "r"); // expect: posix-descriptor-closed-after-fdopen
    if (stream) fclose(stream);
    close(fd);
}

void ok_stream_or_descriptor(int fd) {
    FILE *stream = fdopen(fd, "r"); // ok: posix-descriptor-closed-after-fdopen
    if (stream) fclose(stream); else close(fd);
}

void bad_one_end_closed(void) {
    int ends[2];
    if (pipe(ends) == 0) close(ends[0]); // expect: posix-descriptor-never-closed
}

void ok_both_ends_closed(void) { int ends[2]; if (pipe(ends) == 0) { close(ends[0]); close(ends[1]); } }
void bad_event(void) { if (eventfd(0, 0) >= 0) work(); } // expect: posix-descriptor-never-closed
void ok_reused(int from, int to) { close(to); dup2(from, to); fsync(to); close(to); }
void ok_redirected(int fd) { close(1); dup(fd); }
void bad_copied(int fd) { dup(fd); } // expect: posix-descriptor-never-closed
