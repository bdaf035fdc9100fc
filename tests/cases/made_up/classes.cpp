// In C++, classes, namespaces and templates are made up too, and what still has errors is an unknown value.
#include "../api.h"
#include <VendorRadio.h>

using namespace vendor;
static lock_t bus;
static Display display(1, 2);
static Queue<int> queue;
static Led led(LED_PIN);

class Link : public RadioDriver {
    lock_t guard;
    Text name;
    vendor_handle_t handle = nullptr;

public:
    Link() : RadioDriver(3), name("link") {}
    void start() override { lock(&guard); unlock(&guard); }
    bool bad_send(const Text &text);

    bool ok_send(const Text &text) {
        lock(&guard);
        Text line = name + ": " + text;
        line += '\n';
        bool is_sent = transmit(line.c_str(), line.length()) && line != "";
        unlock(&guard);
        return is_sent;
    }
};

bool Link::bad_send(const Text &text) {
    lock(&guard); // expect: leak
    if (!transmit(text.c_str(), text.length())) return false;
    unlock(&guard);
    return true;
}

void bad_objects(Link &link) {
    lock(&bus); // expect: leak
    Console.println(link.channel());
    display.area().clear();
    queue.push(led.state());
    if (hal::clock::now() > Limits::LATEST) return;
    unlock(&bus);
}

void ok_lock_of_an_unknown_type(Port *port) {
    lock(port->guard);
    Settings settings = {.speed = 1, .parity = PARITY_NONE};
    port->apply(settings);
    unlock(port->guard);
}

void ok_result_despite_an_error(Port *port) {
    if (try_lock(port->guard) != 0) return;
    unlock(port->guard);
}

static void finish(Text reason, int) { unlock(&bus); }
void ok_callee_with_a_wrong_argument(Port *port) { lock(&bus); finish("done", port); }

void bad_assignment_with_an_error(Text text) {
    int count = 0;
    lock(&bus); // expect: leak
    count = text;
    if (count) return;
    unlock(&bus);
}

void bad_in_a_loop(Document document) {
    lock(&bus); // expect: leak
    for (auto item : document["items"]) {
        if (item.is_null()) return;
    }
    unlock(&bus);
}

void bad_templates(std_like::Box box, Buffer<64> buffer) {
    hal::bus::Frame frame{1};
    lock(&bus); // expect: leak
    if (frame.is_last() && buffer.size() && box.get()) return;
    unlock(&bus);
}

void bad_unknown_function_throws() {
    lock(&bus); // expect: leak
    try { transmit_all(); } catch (const VendorError &) { return; }
    unlock(&bus);
}
