// Each file learns other members of the missing types, and both must mean the same lock.
#include "port.h"

port_status port_begin(struct port *port, vendor_options_t options) {
    if (port->config.limits.low > options.speed) return PORT_SLOW;
    lock(&port->lock);
    port->state.is_open = 1;
    return PORT_OK;
}
