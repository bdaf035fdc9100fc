#include "stub.h"

static pthread_mutex_t mutex;
static pthread_rwlock_t rwlock;
static pthread_spinlock_t spinlock;
static sem_t semaphore;

/* posix-mutex */

void bad_mutex_early_return(void) {
    pthread_mutex_lock(&mutex); // expect: posix-mutex-never-released
    if (choice()) return;
    pthread_mutex_unlock(&mutex);
}

void ok_mutex_early_return(void) {
    pthread_mutex_lock(&mutex); // ok: posix-mutex-never-released
    if (choice()) { pthread_mutex_unlock(&mutex); return; }
    pthread_mutex_unlock(&mutex);
}

void bad_mutex_shared_exit(void) {
    if (choice()) goto out;
    pthread_mutex_lock(&mutex);
out:
    pthread_mutex_unlock(&mutex); // expect: posix-mutex-not-held
}

void ok_mutex_shared_exit(void) {
    pthread_mutex_lock(&mutex);
    if (choice()) goto out;
    work();
out:
    pthread_mutex_unlock(&mutex); // ok: posix-mutex-not-held
}

static void mutex_helper(void) { pthread_mutex_lock(&mutex); work(); pthread_mutex_unlock(&mutex); }

void bad_mutex_helper_inside(void) {
    pthread_mutex_lock(&mutex); // expect: posix-mutex-taken-twice
    mutex_helper();
    pthread_mutex_unlock(&mutex);
}

void ok_mutex_helper_afterwards(void) {
    pthread_mutex_lock(&mutex); // ok: posix-mutex-taken-twice
    pthread_mutex_unlock(&mutex);
    mutex_helper();
}

void bad_mutex_sleeps(void) {
    pthread_mutex_lock(&mutex); // expect: posix-mutex-blocks-while-held
    sleep(1);
    pthread_mutex_unlock(&mutex);
}

void ok_mutex_sleeps_afterwards(void) {
    pthread_mutex_lock(&mutex); // ok: posix-mutex-blocks-while-held
    pthread_mutex_unlock(&mutex);
    sleep(1);
}

void bad_mutex_try(void) {
    if (pthread_mutex_trylock(&mutex) == 0) work(); // expect: posix-mutex-never-released
}

void ok_mutex_try(void) {
    if (pthread_mutex_trylock(&mutex) == 0) pthread_mutex_unlock(&mutex);
}

void ok_mutex_failure_is_handled(void) {
    if (pthread_mutex_lock(&mutex) != 0) return;
    pthread_mutex_unlock(&mutex);
}

void ok_mutex_failure_is_only_logged(void) {
    if (pthread_mutex_lock(&mutex) != 0) work();
    pthread_mutex_unlock(&mutex);
}

/* posix-rwlock */

void bad_rwlock_early_return(void) {
    pthread_rwlock_wrlock(&rwlock); // expect: posix-rwlock-never-released
    if (choice()) return;
    pthread_rwlock_unlock(&rwlock);
}

void ok_rwlock_early_return(void) {
    pthread_rwlock_wrlock(&rwlock); // ok: posix-rwlock-never-released
    if (choice()) { pthread_rwlock_unlock(&rwlock); return; }
    pthread_rwlock_unlock(&rwlock);
}

void bad_rwlock_shared_exit(void) {
    if (choice()) goto out;
    pthread_rwlock_wrlock(&rwlock);
out:
    pthread_rwlock_unlock(&rwlock); // expect: posix-rwlock-not-held
}

void ok_rwlock_shared_exit(void) {
    pthread_rwlock_wrlock(&rwlock);
    if (choice()) goto out;
    work();
out:
    pthread_rwlock_unlock(&rwlock); // ok: posix-rwlock-not-held
}

static void rwlock_helper(void) { pthread_rwlock_wrlock(&rwlock); work(); pthread_rwlock_unlock(&rwlock); }

void bad_rwlock_helper_inside(void) {
    pthread_rwlock_wrlock(&rwlock); // expect: posix-rwlock-taken-twice
    rwlock_helper();
    pthread_rwlock_unlock(&rwlock);
}

void ok_rwlock_helper_afterwards(void) {
    pthread_rwlock_wrlock(&rwlock); // ok: posix-rwlock-taken-twice
    pthread_rwlock_unlock(&rwlock);
    rwlock_helper();
}

void bad_rwlock_sleeps(void) {
    pthread_rwlock_wrlock(&rwlock); // expect: posix-rwlock-blocks-while-held
    sleep(1);
    pthread_rwlock_unlock(&rwlock);
}

void ok_rwlock_sleeps_afterwards(void) {
    pthread_rwlock_wrlock(&rwlock); // ok: posix-rwlock-blocks-while-held
    pthread_rwlock_unlock(&rwlock);
    sleep(1);
}

void bad_rwlock_try(void) {
    if (pthread_rwlock_tryrdlock(&rwlock) == 0) work(); // expect: posix-rwlock-never-released
}

void ok_rwlock_try(void) {
    if (pthread_rwlock_tryrdlock(&rwlock) == 0) pthread_rwlock_unlock(&rwlock);
}

static void reader(void) { pthread_rwlock_rdlock(&rwlock); work(); pthread_rwlock_unlock(&rwlock); }

void ok_rwlock_read_twice(void) { pthread_rwlock_rdlock(&rwlock); reader(); pthread_rwlock_unlock(&rwlock); }

void bad_rwlock_upgraded(void) {
    pthread_rwlock_rdlock(&rwlock); // expect: posix-rwlock-taken-twice
    rwlock_helper();
    pthread_rwlock_unlock(&rwlock);
}

void bad_rwlock_writer_reads(void) {
    pthread_rwlock_wrlock(&rwlock); // expect: posix-rwlock-read-by-writer
    reader();
    pthread_rwlock_unlock(&rwlock);
}

void ok_rwlock_writer_reads_afterwards(void) {
    pthread_rwlock_wrlock(&rwlock); // ok: posix-rwlock-read-by-writer
    pthread_rwlock_unlock(&rwlock);
    reader();
}

/* posix-spinlock */

void bad_spinlock_early_return(void) {
    pthread_spin_lock(&spinlock); // expect: posix-spinlock-never-released
    if (choice()) return;
    pthread_spin_unlock(&spinlock);
}

void ok_spinlock_early_return(void) {
    pthread_spin_lock(&spinlock); // ok: posix-spinlock-never-released
    if (choice()) { pthread_spin_unlock(&spinlock); return; }
    pthread_spin_unlock(&spinlock);
}

void bad_spinlock_shared_exit(void) {
    if (choice()) goto out;
    pthread_spin_lock(&spinlock);
out:
    pthread_spin_unlock(&spinlock); // expect: posix-spinlock-not-held
}

void ok_spinlock_shared_exit(void) {
    pthread_spin_lock(&spinlock);
    if (choice()) goto out;
    work();
out:
    pthread_spin_unlock(&spinlock); // ok: posix-spinlock-not-held
}

static void spinlock_helper(void) { pthread_spin_lock(&spinlock); work(); pthread_spin_unlock(&spinlock); }

void bad_spinlock_helper_inside(void) {
    pthread_spin_lock(&spinlock); // expect: posix-spinlock-taken-twice
    spinlock_helper();
    pthread_spin_unlock(&spinlock);
}

void ok_spinlock_helper_afterwards(void) {
    pthread_spin_lock(&spinlock); // ok: posix-spinlock-taken-twice
    pthread_spin_unlock(&spinlock);
    spinlock_helper();
}

void bad_spinlock_sleeps(void) {
    pthread_spin_lock(&spinlock); // expect: posix-spinlock-blocks-while-held
    sleep(1);
    pthread_spin_unlock(&spinlock);
}

void ok_spinlock_sleeps_afterwards(void) {
    pthread_spin_lock(&spinlock); // ok: posix-spinlock-blocks-while-held
    pthread_spin_unlock(&spinlock);
    sleep(1);
}

void bad_spinlock_try(void) {
    if (!pthread_spin_trylock(&spinlock)) work(); // expect: posix-spinlock-never-released
}

void ok_spinlock_try(void) {
    if (!pthread_spin_trylock(&spinlock)) pthread_spin_unlock(&spinlock);
}

/* posix-semaphore */

void bad_semaphore_early_return(void) {
    sem_wait(&semaphore); // expect: posix-semaphore-not-given-back
    if (choice()) return;
    sem_post(&semaphore);
}

void ok_semaphore_not_got(void) {
    if (sem_trywait(&semaphore) == -1) return; // ok: posix-semaphore-not-given-back
    work();
    sem_post(&semaphore);
}

void ok_semaphore_signals(void) { sem_post(&semaphore); }
void ok_semaphore_awaited_once(void) { sem_wait(&semaphore); work(); }
void ok_semaphore_awaited_for_ever(void) { for (;;) { sem_wait(&semaphore); work(); } }
