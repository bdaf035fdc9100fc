/* The pack fits the system's own declarations too. */
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

int bad_append(const char *path, const char *line) {
    pthread_mutex_lock(&mutex); // expect: posix-mutex-never-released
    FILE *file = fopen(path, "a"); // expect: posix-stream-never-closed
    if (file == NULL || fputs(line, file) == EOF) return -1;
    fclose(file);
    pthread_mutex_unlock(&mutex);
    return 0;
}

int ok_first_byte(const char *path) {
    char byte;
    int fd = open(path, O_RDONLY);
    if (fd < 0) return -1;
    ssize_t got = read(fd, &byte, 1);
    close(fd);
    return got == 1 ? byte : -1;
}
