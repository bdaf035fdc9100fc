/* The part of POSIX that the tests call. */
#pragma once
#include "../common.h"

typedef struct { int state; } pthread_mutex_t, pthread_rwlock_t, pthread_spinlock_t, sem_t;
int pthread_mutex_lock(pthread_mutex_t *), pthread_mutex_trylock(pthread_mutex_t *);
int pthread_mutex_unlock(pthread_mutex_t *);
int pthread_rwlock_rdlock(pthread_rwlock_t *), pthread_rwlock_tryrdlock(pthread_rwlock_t *);
int pthread_rwlock_wrlock(pthread_rwlock_t *), pthread_rwlock_unlock(pthread_rwlock_t *);
int pthread_spin_lock(pthread_spinlock_t *), pthread_spin_trylock(pthread_spinlock_t *);
int pthread_spin_unlock(pthread_spinlock_t *);
int sem_wait(sem_t *), sem_trywait(sem_t *), sem_post(sem_t *);
unsigned sleep(unsigned seconds);

typedef struct stream FILE;
FILE *fopen(const char *path, const char *mode), *fdopen(int fd, const char *mode);
int fclose(FILE *), fgetc(FILE *);

typedef struct directory DIR;
DIR *opendir(const char *path);
struct dirent *readdir(DIR *);
int closedir(DIR *);

int open(const char *path, int flags, ...), close(int fd), fsync(int fd), dup2(int from, int to);

typedef struct { int state; } mtx_t, pthread_cond_t;
int mtx_lock(mtx_t *), mtx_unlock(mtx_t *), pthread_cond_wait(pthread_cond_t *, pthread_mutex_t *);
int pthread_mutex_timedlock(pthread_mutex_t *, const void *time);
int pipe(int ends[2]), dup(int fd), eventfd(unsigned count, int flags);
