#include "stub.h"

struct log { FILE *file; int (*close)(int); };

/* posix-stream */

void bad_stream_early_return(void) {
    FILE *file = fopen("a", "r"); // expect: posix-stream-never-closed
    if (!file || choice()) return;
    fclose(file);
}

void ok_stream_not_opened(void) {
    FILE *file = fopen("a", "r"); // ok: posix-stream-never-closed
    if (!file) return;
    fclose(file);
}

void bad_stream_closed_twice(void) {
    FILE *file = fopen("a", "r");
    if (!file) return;
    if (choice()) fclose(file); // expect: posix-stream-closed-twice
    fclose(file);
}

void ok_stream_opened_again(void) {
    for (int i = 0; i < 3; i++) {
        FILE *file = fopen("a", "r");
        if (!file) return;
        fclose(file); // ok: posix-stream-closed-twice
    }
}

void bad_stream_used_late(void) {
    FILE *file = fopen("a", "r");
    if (!file) return;
    fclose(file); // expect: posix-stream-used-after-close
    fgetc(file);
}

void ok_stream_used_in_time(void) {
    FILE *file = fopen("a", "r");
    if (!file) return;
    fgetc(file);
    fclose(file); // ok: posix-stream-used-after-close
}

FILE *ok_stream_returned(void) { return fopen("a", "r"); }
void ok_stream_stored(struct log *log) { log->file = fopen("a", "w"); }

/* posix-directory */

void bad_directory_early_return(void) {
    DIR *folder = opendir("."); // expect: posix-directory-never-closed
    if (!folder || choice()) return;
    closedir(folder);
}

void ok_directory_not_opened(void) {
    DIR *folder = opendir("."); // ok: posix-directory-never-closed
    if (!folder) return;
    closedir(folder);
}

void bad_directory_closed_twice(void) {
    DIR *folder = opendir(".");
    if (!folder) return;
    if (choice()) closedir(folder); // expect: posix-directory-closed-twice
    closedir(folder);
}

void ok_directory_opened_again(void) {
    for (int i = 0; i < 3; i++) {
        DIR *folder = opendir(".");
        if (!folder) return;
        closedir(folder); // ok: posix-directory-closed-twice
    }
}

void bad_directory_used_late(void) {
    DIR *folder = opendir(".");
    if (!folder) return;
    closedir(folder); // expect: posix-directory-used-after-close
    readdir(folder);
}

void ok_directory_used_in_time(void) {
    DIR *folder = opendir(".");
    if (!folder) return;
    readdir(folder);
    closedir(folder); // ok: posix-directory-used-after-close
}

/* posix-descriptor */

void bad_descriptor_early_return(void) {
    int fd = open("a", 0); // expect: posix-descriptor-never-closed
    if (fd < 0 || choice()) return;
    close(fd);
}

void ok_descriptor_not_opened(void) {
    int fd = open("a", 0); // ok: posix-descriptor-never-closed
    if (fd < 0) return;
    close(fd);
}

void bad_descriptor_closed_twice(void) {
    int fd = open("a", 0);
    if (fd < 0) return;
    if (choice()) close(fd); // expect: posix-descriptor-closed-twice
    close(fd);
}

void ok_descriptor_opened_again(void) {
    for (int i = 0; i < 3; i++) {
        int fd = open("a", 0);
        if (fd < 0) return;
        close(fd); // ok: posix-descriptor-closed-twice
    }
}

void bad_descriptor_used_late(void) {
    int fd = open("a", 0);
    if (fd < 0) return;
    close(fd); // expect: posix-descriptor-used-after-close
    fsync(fd);
}

void ok_descriptor_used_in_time(void) {
    int fd = open("a", 0);
    if (fd < 0) return;
    fsync(fd);
    close(fd); // ok: posix-descriptor-used-after-close
}

void ok_descriptor_given_to_a_stream(void) {
    int fd = open("a", 0);
    if (fd == -1) return;
    FILE *file = fdopen(fd, "r");
    if (file) fclose(file); else close(fd);
}

void ok_descriptor_replaces_standard_output(void) {
    close(1);
    int fd = open("a", 1);
    dup2(fd, 1);
    if (fd > 2) close(fd);
    fsync(1);
}

void ok_descriptor_and_a_field_of_the_same_name(struct log *log, int fd) { log->close(fd); close(fd); }

static FILE *journal;
static void open_journal(void) { journal = fopen("a", "w"); }
void ok_stream_in_a_global(void) { open_journal(); }

static void open_log(struct log *log) { log->file = fopen("a", "w"); }
void ok_owner_closes(void) { struct log log; open_log(&log); if (log.file) fclose(log.file); }
void bad_owner_forgets(void) {
    struct log log;
    open_log(&log); // expect: posix-stream-never-closed
}

static FILE *opened_and_closed(void) {
    FILE *file = fopen("a", "r");
    if (file) fclose(file); // expect: posix-stream-closed-twice
    return file;
}
void bad_closed_stream_is_handed_out(void) { FILE *file = opened_and_closed(); if (file) fclose(file); }

int pthread_create(unsigned long *, const void *, void *(*)(void *), void *);
void *serve(void *descriptor);
void ok_a_thread_takes_over(int server) {
    unsigned long thread;
    int client = accept(server, 0, 0);
    if (client >= 0 && pthread_create(&thread, 0, serve, (void *)(long)client) != 0) close(client);
}
void bad_the_thread_does_not_start(int server) {
    unsigned long thread;
    int client = accept(server, 0, 0); // expect: posix-descriptor-never-closed
    if (client >= 0 && pthread_create(&thread, 0, serve, (void *)(long)client) != 0) work();
}
