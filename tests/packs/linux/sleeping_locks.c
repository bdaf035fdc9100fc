#include "stub.h"

static struct mutex mutex;
static struct rw_semaphore rwsem;
static struct semaphore semaphore;

/* linux-mutex */

void bad_mutex_early_return(void) {
    mutex_lock(&mutex); // expect: linux-mutex-never-released
    if (choice()) return;
    mutex_unlock(&mutex);
}

void ok_mutex_early_return(void) {
    mutex_lock(&mutex); // ok: linux-mutex-never-released
    if (choice()) { mutex_unlock(&mutex); return; }
    mutex_unlock(&mutex);
}

void bad_mutex_shared_exit(void) {
    if (choice()) goto out;
    mutex_lock(&mutex);
out:
    mutex_unlock(&mutex); // expect: linux-mutex-not-held
}

void ok_mutex_shared_exit(void) {
    mutex_lock(&mutex);
    if (choice()) goto out;
    work();
out:
    mutex_unlock(&mutex); // ok: linux-mutex-not-held
}

static void mutex_helper(void) { mutex_lock(&mutex); work(); mutex_unlock(&mutex); }

void bad_mutex_helper_inside(void) {
    mutex_lock(&mutex); // expect: linux-mutex-taken-twice
    mutex_helper();
    mutex_unlock(&mutex);
}

void ok_mutex_helper_afterwards(void) {
    mutex_lock(&mutex); // ok: linux-mutex-taken-twice
    mutex_unlock(&mutex);
    mutex_helper();
}

void bad_mutex_try(void) {
    if (mutex_trylock(&mutex)) work(); // expect: linux-mutex-never-released
}

void ok_mutex_try(void) {
    if (mutex_trylock(&mutex)) mutex_unlock(&mutex);
}

int ok_mutex_interrupted(void) {
    int error = mutex_lock_interruptible(&mutex);
    if (error < 0) return error;
    msleep(1);
    mutex_unlock(&mutex);
    return 0;
}

void bad_mutex_interrupted(void) {
    if (!mutex_lock_interruptible(&mutex)) work();
    mutex_unlock(&mutex); // expect: linux-mutex-not-held
}

/* linux-rwsem-read */

void bad_reader_early_return(void) {
    down_read(&rwsem); // expect: linux-rwsem-read-never-released
    if (choice()) return;
    up_read(&rwsem);
}

void ok_reader_early_return(void) {
    down_read(&rwsem); // ok: linux-rwsem-read-never-released
    if (choice()) { up_read(&rwsem); return; }
    up_read(&rwsem);
}

void bad_reader_shared_exit(void) {
    if (choice()) goto out;
    down_read(&rwsem);
out:
    up_read(&rwsem); // expect: linux-rwsem-read-not-held
}

void ok_reader_shared_exit(void) {
    down_read(&rwsem);
    if (choice()) goto out;
    work();
out:
    up_read(&rwsem); // ok: linux-rwsem-read-not-held
}

static void reader_helper(void) { down_read(&rwsem); work(); up_read(&rwsem); }

void bad_reader_helper_inside(void) {
    down_read(&rwsem); // expect: linux-rwsem-read-taken-twice
    reader_helper();
    up_read(&rwsem);
}

void ok_reader_helper_afterwards(void) {
    down_read(&rwsem); // ok: linux-rwsem-read-taken-twice
    up_read(&rwsem);
    reader_helper();
}

void bad_reader_try(void) {
    if (down_read_trylock(&rwsem)) work(); // expect: linux-rwsem-read-never-released
}

void ok_reader_try(void) {
    if (down_read_trylock(&rwsem)) up_read(&rwsem);
}

/* linux-rwsem-write */

void bad_writer_early_return(void) {
    down_write(&rwsem); // expect: linux-rwsem-write-never-released
    if (choice()) return;
    up_write(&rwsem);
}

void ok_writer_early_return(void) {
    down_write(&rwsem); // ok: linux-rwsem-write-never-released
    if (choice()) { up_write(&rwsem); return; }
    up_write(&rwsem);
}

void bad_writer_shared_exit(void) {
    if (choice()) goto out;
    down_write(&rwsem);
out:
    up_write(&rwsem); // expect: linux-rwsem-write-not-held
}

void ok_writer_shared_exit(void) {
    down_write(&rwsem);
    if (choice()) goto out;
    work();
out:
    up_write(&rwsem); // ok: linux-rwsem-write-not-held
}

static void writer_helper(void) { down_write(&rwsem); work(); up_write(&rwsem); }

void bad_writer_helper_inside(void) {
    down_write(&rwsem); // expect: linux-rwsem-write-taken-twice
    writer_helper();
    up_write(&rwsem);
}

void ok_writer_helper_afterwards(void) {
    down_write(&rwsem); // ok: linux-rwsem-write-taken-twice
    up_write(&rwsem);
    writer_helper();
}

void bad_writer_try(void) {
    if (down_write_trylock(&rwsem)) work(); // expect: linux-rwsem-write-never-released
}

void ok_writer_try(void) {
    if (down_write_trylock(&rwsem)) up_write(&rwsem);
}

void ok_writer_downgrades(void) { down_write(&rwsem); downgrade_write(&rwsem); up_read(&rwsem); }

/* linux-semaphore */

void bad_semaphore_early_return(void) {
    down(&semaphore); // expect: linux-semaphore-not-given-back
    if (choice()) return;
    up(&semaphore);
}

void ok_semaphore_not_got(void) {
    if (down_trylock(&semaphore)) return; // ok: linux-semaphore-not-given-back
    work();
    up(&semaphore);
}

void ok_semaphore_signals(void) { up(&semaphore); }
void ok_semaphore_awaited_once(void) { down(&semaphore); work(); }
void ok_semaphore_awaited_for_ever(void) { for (;;) { down(&semaphore); work(); } }
