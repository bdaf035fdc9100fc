// spec: std/posix
/* A worker that waits on a condition variable does not keep the mutex, however long it waits. */
#include <pthread.h>
#include "../api.h"

pthread_mutex_t mutexes[4];
pthread_cond_t ready;

void ok_waits_for_work(int n) {
    pthread_mutex_lock(&mutexes[n]);
    for (;;) {
        if (choice()) { pthread_cond_wait(&ready, &mutexes[n]); continue; }
        pthread_mutex_unlock(&mutexes[n]);
        work();
        pthread_mutex_lock(&mutexes[n]);
    }
}

void bad_spins_for_work(int n) {
    pthread_mutex_lock(&mutexes[n]); // expect: posix-mutex-never-released
    for (;;) {
        if (choice()) continue;
        pthread_mutex_unlock(&mutexes[n]);
        work();
        pthread_mutex_lock(&mutexes[n]); // expect: posix-mutex-never-released
    }
}
