#include "../../api.h"
#include "vendor_sdk.h"

struct port { vendor_config_t config; char buffer[BUFFER_SIZE]; lock_t lock; vendor_state_t state; };
port_status port_begin(struct port *port, vendor_options_t options);
void port_end(struct port *port);
