#include "port.h"

void port_end(struct port *port) { if (port->state.is_open) unlock(&port->lock); }

void ok_pair(struct port *port, vendor_options_t options) {
    if (port_begin(port, options) != PORT_OK) return;
    port->state.count++;
    port_end(port);
}

void bad_pair(struct port *port, vendor_options_t options) {
    if (port_begin(port, options) != PORT_OK) return; // expect: leak
    if (choice()) return;
    port_end(port);
}
