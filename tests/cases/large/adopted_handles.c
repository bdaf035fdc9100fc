// A large callee puts a descriptor into a new object, and nothing else in its caller needs that value.
// spec: std/posix
// options: --exact-steps 0 --budget 10000 --only posix-descriptor-never-closed
#include "bulk.h"
#include <fcntl.h>
#include <unistd.h>

struct connection { int state, fd; };
struct connection *allocate(void);
static int count;

static int next_client(void) { return open("a", 0); }

static struct connection *adopt(int fd) {
    LOOPS(work();)
    struct connection *connection = allocate();
    connection->fd = fd;
    return connection;
}

static void serve(struct connection *connection) { if (choice()) close(connection->fd); }

#define COUNT for (int i = pick(); i--;) for (int j = pick(); j--;) if (i + j == ++count) return;

void ok_adopted(void) {
    serve(adopt(next_client()));
    COUNT
}

static struct connection *adopt_secure(int fd) { return adopt(fd); }
static struct connection *(*const adopters[])(int) = {adopt, adopt_secure};

void ok_adopted_by_a_dispatch(int kind) {
    serve(adopters[kind](next_client()));
    COUNT
}

void bad_another_is_adopted(int spare) {
    if (next_client() < 0) return; // expect: posix-descriptor-never-closed
    serve(adopt(spare));
}
