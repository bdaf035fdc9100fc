// Types, members and variables of a header that is missing are worked out from their uses.
#include "../api.h"
#include "vendor_sdk.h"

static lock_t bus;
struct driver { vendor_config_t config; struct vendor_work work; lock_t lock; uint8_t level; };

int bad_chain_of_members(struct driver *driver) {
    vendor_request_t request = { .address = 4, .limits = { .low = 1 } };
    lock(&driver->lock); // expect: leak
    if (vendor_submit(&request) || request.reply.data[0] < driver->config.least) return -1;
    unlock(&driver->lock);
    return 0;
}

int ok_chain_of_members(struct driver *driver) {
    vendor_request_t request = { .address = 4 };
    lock(&driver->lock);
    int failed = vendor_submit(&request) || request.reply.data[0] < driver->config.least;
    unlock(&driver->lock);
    return failed;
}

void ok_lock_in_an_unknown_struct(vendor_port_t *port, vendor_handle handle) {
    lock(port->inner.guard);
    lock(handle->guard);
    unlock(handle->guard);
    unlock(port->inner.guard);
}

void bad_other_member(vendor_port_t *port) {
    lock(port->guard); // expect: leak
    unlock(port->spare);
}

void ok_member_is_tested_twice(vendor_port_t *port) {
    if (port->is_shared) lock(&bus);
    work();
    if (port->is_shared) unlock(&bus);
}

void bad_member_is_written_by_the_vendor(void) {
    vendor_request_t request;
    request.error = 0;
    lock(&bus); // expect: leak
    vendor_submit(&request);
    if (request.error) return;
    unlock(&bus);
}

void bad_initialiser_of_an_unknown_type_takes(void) {
    vendor_status status = try_lock(&bus); // expect: leak
    if (status == 0 && choice()) unlock(&bus);
}

void ok_initialiser_of_an_unknown_type_takes(void) {
    vendor_status status = try_lock(&bus);
    if (status == 0) unlock(&bus);
}

void bad_registers(void) {
    lock(&bus); // expect: leak
    USART1->CR1 |= USART_CR1_TE;
    VENDOR_COUNT++;
    vendor_node *node = (vendor_node *)vendor_first();
    if (!(USART1->SR & USART_SR_TXE) && node->next->callback(node)) return;
    unlock(&bus);
}

void bad_result_is_a_pointer(void) {
    struct driver *driver = vendor_find(1);
    lock(&driver->lock); // expect: leak
    if (driver->level) return;
    unlock(&driver->lock);
}

int by_tag(enum vendor_channel channel, struct vendor_device *device);
int by_tag(enum vendor_channel channel, struct vendor_device *device) {
    lock(&bus); // expect: leak
    if (channel == 2 && device) return 1;
    unlock(&bus);
    return 0;
}

typedef vendor_reply(handler_t)(int);
static handler_t *handler;
void ok_result_of_a_function_type(void) { lock(&bus); handler(1); unlock(&bus); }

void ok_cleared_with_unknown_members(void) {
    struct driver driver;
    memset(&driver, 0, sizeof driver);
    if (driver.level) lock(&bus);
}
