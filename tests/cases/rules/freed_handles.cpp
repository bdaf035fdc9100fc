// A handle that is left in a struct is lost when the struct is freed.
// spec: std/posix
#include "../api.h"
#include <stdio.h>
#include <stdlib.h>

struct Log { int level; FILE *file; };

Log *bad_freed_on_an_error_path() {
    Log *log = (Log *)malloc(sizeof *log);
    if (!log) return nullptr;
    log->file = fopen("a", "w"); // expect: posix-stream-never-closed
    if (!log->file || choice()) { free(log); return nullptr; }
    return log;
}

Log *ok_closed_first() {
    Log *log = (Log *)malloc(sizeof *log);
    if (!log) return nullptr;
    log->file = fopen("a", "w");
    if (!log->file) { free(log); return nullptr; }
    if (choice()) { fclose(log->file); free(log); return nullptr; }
    return log;
}

FILE *ok_taken_out_first() {
    Log *log = (Log *)malloc(sizeof *log);
    log->file = fopen("a", "w");
    FILE *file = log->file;
    free(log);
    return file;
}

void ok_another_is_freed(Log *log, Log *old) {
    log->file = fopen("a", "w");
    free(old);
}

struct Owner {
    FILE *file;
    ~Owner() { if (file) fclose(file); }
};

Owner *ok_destructor_closes() {
    Owner *owner = new Owner;
    owner->file = fopen("a", "w");
    if (choice()) { delete owner; return nullptr; }
    return owner;
}

void bad_deleted_twice(Owner *owner) {
    delete owner; // expect: posix-stream-closed-twice
    delete owner;
}

void bad_closed_again_after_free(Log *log) {
    fclose(log->file); // expect: posix-stream-closed-twice
    free(log);
    fclose(log->file);
}

Log *bad_deleted_on_an_error_path() {
    Log *log = new Log;
    log->file = fopen("a", "w"); // expect: posix-stream-never-closed
    if (!log->file || choice()) { delete log; return nullptr; }
    return log;
}

struct Forgetful {
    FILE *file;
    ~Forgetful() { work(); }
};

void bad_destructor_forgets() {
    Forgetful *owner = new Forgetful;
    owner->file = fopen("a", "w"); // expect: posix-stream-never-closed
    delete owner;
}

struct Elsewhere {
    FILE *file;
    ~Elsewhere();
};

void ok_destructor_is_out_of_sight() {
    Elsewhere *owner = new Elsewhere;
    owner->file = fopen("a", "w");
    delete owner;
}

extern "C" void vPortFree(void *block);
extern "C" void log_free(Log *log);

void bad_freed_by_the_kernel(Log *log) {
    log->file = fopen("a", "w"); // expect: posix-stream-never-closed
    vPortFree(log);
}

void ok_a_library_may_close_it(Log *log) {
    log->file = fopen("a", "w");
    log_free(log);
}
