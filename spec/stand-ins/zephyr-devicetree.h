// stands in for: devicetree.h
//
// Zephyr's devicetree, read as if every driver had one instance, and every list one element.
//
// A node is a mere token, which the macros drop. A value is a name that nothing declares, and so an unknown constant.
#ifndef CTLCHECK_ZEPHYR_DEVICETREE_H
#define CTLCHECK_ZEPHYR_DEVICETREE_H

#include "zephyr-util.h"

#ifndef DT_DRV_INST
#define DT_DRV_INST(...) 0
#endif
#ifndef DT_INST
#define DT_INST(...) 0
#endif
#ifndef DT_NODELABEL
#define DT_NODELABEL(...) 0
#endif
#ifndef DT_ALIAS
#define DT_ALIAS(...) 0
#endif
#ifndef DT_CHOSEN
#define DT_CHOSEN(...) 0
#endif
#ifndef DT_PATH
#define DT_PATH(...) 0
#endif
#ifndef DT_PARENT
#define DT_PARENT(...) 0
#endif
#ifndef DT_CHILD
#define DT_CHILD(...) 0
#endif
#ifndef DT_PHANDLE
#define DT_PHANDLE(...) 0
#endif
#ifndef DT_PHANDLE_BY_IDX
#define DT_PHANDLE_BY_IDX(...) 0
#endif
#ifndef DT_INST_PHANDLE
#define DT_INST_PHANDLE(...) 0
#endif
#ifndef DT_INST_PHANDLE_BY_IDX
#define DT_INST_PHANDLE_BY_IDX(...) 0
#endif
#ifndef DT_INST_PARENT
#define DT_INST_PARENT(...) 0
#endif
#ifndef DT_INST_CHILD
#define DT_INST_CHILD(...) 0
#endif
#ifndef DT_BUS
#define DT_BUS(...) 0
#endif
#ifndef DT_INST_BUS
#define DT_INST_BUS(...) 0
#endif
#ifndef DT_COMPAT_GET_ANY_STATUS_OKAY
#define DT_COMPAT_GET_ANY_STATUS_OKAY(...) 0
#endif

#ifndef DT_CAT
#define DT_CAT(a, b) a##b
#endif

// A condition is true in `#if` and for COND_CODE_1, so that drivers are read, and unknown in code. It has no
// parentheses, since its first token gets pasted; `!` before it still negates it.
#ifndef DT_HAS_COMPAT_STATUS_OKAY
#define DT_HAS_COMPAT_STATUS_OKAY(compatible) 1 ^ DT_LACKS_##compatible
#endif
#ifndef DT_HAS_CHOSEN
#define DT_HAS_CHOSEN(name) 1 ^ DT_LACKS_##name
#endif
#ifndef DT_NODE_EXISTS
#define DT_NODE_EXISTS(node) 1 ^ DT_LACKS_NODE
#endif
#ifndef DT_NODE_HAS_STATUS
#define DT_NODE_HAS_STATUS(node, status) 1 ^ DT_LACKS_##status
#endif
#ifndef DT_NODE_HAS_STATUS_OKAY
#define DT_NODE_HAS_STATUS_OKAY(node) 1 ^ DT_LACKS_okay
#endif
#ifndef DT_NODE_HAS_COMPAT
#define DT_NODE_HAS_COMPAT(node, compatible) 1 ^ DT_LACKS_##compatible
#endif
#ifndef DT_NODE_HAS_PROP
#define DT_NODE_HAS_PROP(node, name) 1 ^ DT_LACKS_##name
#endif
#ifndef DT_PROP_HAS_IDX
#define DT_PROP_HAS_IDX(node, name, index) 1 ^ DT_LACKS_ELEMENT_##name
#endif
#ifndef DT_PHA_HAS_CELL_AT_IDX
#define DT_PHA_HAS_CELL_AT_IDX(node, name, index, cell) 1 ^ DT_LACKS_##cell
#endif
#ifndef DT_ON_BUS
#define DT_ON_BUS(node, bus) 1 ^ DT_LACKS_##bus
#endif
#ifndef DT_ANY_INST_ON_BUS_STATUS_OKAY
#define DT_ANY_INST_ON_BUS_STATUS_OKAY(bus) 1 ^ DT_LACKS_##bus
#endif
#ifndef DT_ANY_INST_HAS_PROP_STATUS_OKAY
#define DT_ANY_INST_HAS_PROP_STATUS_OKAY(name) 1 ^ DT_LACKS_##name
#endif
#ifndef DT_NUM_INST_STATUS_OKAY
#define DT_NUM_INST_STATUS_OKAY(compatible) 1 ^ DT_LACKS_##compatible
#endif

#ifndef DT_PROP
#define DT_PROP(node, name) DT_PROP_##name
#endif
#ifndef DT_PROP_OR
#define DT_PROP_OR(node, name, otherwise) DT_PROP_##name
#endif
#ifndef DT_PROP_LEN
#define DT_PROP_LEN(node, name) DT_LENGTH_##name
#endif
#ifndef DT_PROP_LEN_OR
#define DT_PROP_LEN_OR(node, name, otherwise) DT_LENGTH_##name
#endif
#ifndef DT_PROP_BY_IDX
#define DT_PROP_BY_IDX(node, name, index) DT_ELEMENT_##name
#endif
#ifndef DT_PHA_BY_IDX
#define DT_PHA_BY_IDX(node, name, index, cell) DT_CELL_##cell
#endif
#ifndef DT_ENUM_IDX
#define DT_ENUM_IDX(node, name) DT_INDEX_##name
#endif
#ifndef DT_NODE_CHILD_IDX
#define DT_NODE_CHILD_IDX(node) DT_INDEX_OF_NODE
#endif
#ifndef DT_REG_ADDR
#define DT_REG_ADDR(node) DT_ADDRESS_OF_NODE
#endif
#ifndef DT_REG_SIZE
#define DT_REG_SIZE(node) DT_SIZE_OF_NODE
#endif
#ifndef DT_IRQN
#define DT_IRQN(node) DT_IRQ_OF_NODE
#endif
#ifndef DT_IRQ
#define DT_IRQ(node, cell) DT_CELL_##cell
#endif

#ifndef DT_FOREACH_STATUS_OKAY
#define DT_FOREACH_STATUS_OKAY(compatible, each) each(DT_NODE_##compatible)
#endif
#ifndef DT_FOREACH_CHILD
#define DT_FOREACH_CHILD(node, each) each(0)
#endif
#ifndef DT_FOREACH_CHILD_SEP
#define DT_FOREACH_CHILD_SEP(node, each, separator) each(0)
#endif
#ifndef DT_FOREACH_CHILD_VARGS
#define DT_FOREACH_CHILD_VARGS(node, each, ...) each(0, __VA_ARGS__)
#endif
#ifndef DT_FOREACH_CHILD_SEP_VARGS
#define DT_FOREACH_CHILD_SEP_VARGS(node, each, separator, ...) each(0, __VA_ARGS__)
#endif
#ifndef DT_FOREACH_CHILD_STATUS_OKAY
#define DT_FOREACH_CHILD_STATUS_OKAY(node, each) each(0)
#endif
#ifndef DT_FOREACH_CHILD_STATUS_OKAY_SEP
#define DT_FOREACH_CHILD_STATUS_OKAY_SEP(node, each, separator) each(0)
#endif
#ifndef DT_FOREACH_PROP_ELEM
#define DT_FOREACH_PROP_ELEM(node, name, each) each(0, name, 0)
#endif
#ifndef DT_FOREACH_PROP_ELEM_SEP
#define DT_FOREACH_PROP_ELEM_SEP(node, name, each, separator) each(0, name, 0)
#endif

// An instance serves as its node. These are no aliases, so that one loop can be expanded within another.
#ifndef DT_INST_FOREACH_STATUS_OKAY
#define DT_INST_FOREACH_STATUS_OKAY(each) each(0)
#endif
#ifndef DT_INST_FOREACH_STATUS_OKAY_VARGS
#define DT_INST_FOREACH_STATUS_OKAY_VARGS(each, ...) each(0, __VA_ARGS__)
#endif
#ifndef DT_INST_FOREACH_CHILD
#define DT_INST_FOREACH_CHILD(instance, each) each(0)
#endif
#ifndef DT_INST_FOREACH_CHILD_SEP
#define DT_INST_FOREACH_CHILD_SEP(instance, each, separator) each(0)
#endif
#ifndef DT_INST_FOREACH_CHILD_VARGS
#define DT_INST_FOREACH_CHILD_VARGS(instance, each, ...) each(0, __VA_ARGS__)
#endif
#ifndef DT_INST_FOREACH_CHILD_SEP_VARGS
#define DT_INST_FOREACH_CHILD_SEP_VARGS(instance, each, separator, ...) each(0, __VA_ARGS__)
#endif
#ifndef DT_INST_FOREACH_CHILD_STATUS_OKAY
#define DT_INST_FOREACH_CHILD_STATUS_OKAY(instance, each) each(0)
#endif
#ifndef DT_INST_FOREACH_CHILD_STATUS_OKAY_SEP
#define DT_INST_FOREACH_CHILD_STATUS_OKAY_SEP(instance, each, separator) each(0)
#endif
#ifndef DT_INST_FOREACH_PROP_ELEM
#define DT_INST_FOREACH_PROP_ELEM(instance, name, each) each(0, name, 0)
#endif
#ifndef DT_INST_FOREACH_PROP_ELEM_SEP
#define DT_INST_FOREACH_PROP_ELEM_SEP(instance, name, each, separator) each(0, name, 0)
#endif

#ifndef DT_INST_NODE_HAS_PROP
#define DT_INST_NODE_HAS_PROP DT_NODE_HAS_PROP
#endif
#ifndef DT_INST_PROP_HAS_IDX
#define DT_INST_PROP_HAS_IDX DT_PROP_HAS_IDX
#endif
#ifndef DT_INST_PHA_HAS_CELL_AT_IDX
#define DT_INST_PHA_HAS_CELL_AT_IDX DT_PHA_HAS_CELL_AT_IDX
#endif
#ifndef DT_INST_ON_BUS
#define DT_INST_ON_BUS DT_ON_BUS
#endif
#ifndef DT_INST_PROP
#define DT_INST_PROP DT_PROP
#endif
#ifndef DT_INST_PROP_OR
#define DT_INST_PROP_OR DT_PROP_OR
#endif
#ifndef DT_INST_PROP_LEN
#define DT_INST_PROP_LEN DT_PROP_LEN
#endif
#ifndef DT_INST_PROP_LEN_OR
#define DT_INST_PROP_LEN_OR DT_PROP_LEN_OR
#endif
#ifndef DT_INST_PROP_BY_IDX
#define DT_INST_PROP_BY_IDX DT_PROP_BY_IDX
#endif
#ifndef DT_INST_PHA_BY_IDX
#define DT_INST_PHA_BY_IDX DT_PHA_BY_IDX
#endif
#ifndef DT_INST_ENUM_IDX
#define DT_INST_ENUM_IDX DT_ENUM_IDX
#endif
#ifndef DT_INST_REG_ADDR
#define DT_INST_REG_ADDR DT_REG_ADDR
#endif
#ifndef DT_INST_REG_SIZE
#define DT_INST_REG_SIZE DT_REG_SIZE
#endif
#ifndef DT_INST_IRQN
#define DT_INST_IRQN DT_IRQN
#endif
#ifndef DT_INST_IRQ
#define DT_INST_IRQ DT_IRQ
#endif

// Pins and buses are structures that the build fills in.
#ifndef GPIO_DT_SPEC_GET
#define GPIO_DT_SPEC_GET(...) {DEVICE_DT_GET(0)}
#endif
#ifndef GPIO_DT_SPEC_GET_OR
#define GPIO_DT_SPEC_GET_OR(...) {DEVICE_DT_GET(0)}
#endif
#ifndef GPIO_DT_SPEC_GET_BY_IDX
#define GPIO_DT_SPEC_GET_BY_IDX(...) {DEVICE_DT_GET(0)}
#endif
#ifndef GPIO_DT_SPEC_INST_GET
#define GPIO_DT_SPEC_INST_GET(...) {DEVICE_DT_GET(0)}
#endif
#ifndef GPIO_DT_SPEC_INST_GET_OR
#define GPIO_DT_SPEC_INST_GET_OR(...) {DEVICE_DT_GET(0)}
#endif
#ifndef I2C_DT_SPEC_GET
#define I2C_DT_SPEC_GET(...) {DEVICE_DT_GET(0)}
#endif
#ifndef I2C_DT_SPEC_INST_GET
#define I2C_DT_SPEC_INST_GET(...) {DEVICE_DT_GET(0)}
#endif
#ifndef SPI_DT_SPEC_GET
#define SPI_DT_SPEC_GET(...) {DEVICE_DT_GET(0)}
#endif
#ifndef SPI_DT_SPEC_INST_GET
#define SPI_DT_SPEC_INST_GET(...) {DEVICE_DT_GET(0)}
#endif
#ifndef PWM_DT_SPEC_GET
#define PWM_DT_SPEC_GET(...) {DEVICE_DT_GET(0)}
#endif

struct device { const char *name; const void *config, *api; void *state, *data; };
extern const struct device ctlcheck_device;
#ifndef DEVICE_DT_GET
#define DEVICE_DT_GET(node) (&ctlcheck_device)
#endif
#ifndef DEVICE_DT_INST_GET
#define DEVICE_DT_INST_GET(instance) (&ctlcheck_device)
#endif
#ifndef DEVICE_DT_GET_ANY
#define DEVICE_DT_GET_ANY(compatible) (&ctlcheck_device)
#endif
#ifndef DEVICE_DT_GET_ONE
#define DEVICE_DT_GET_ONE(compatible) (&ctlcheck_device)
#endif
#ifndef DEVICE_DT_GET_OR_NULL
#define DEVICE_DT_GET_OR_NULL(node) (&ctlcheck_device)
#endif
#ifndef DEVICE_DT_NAME_GET
#define DEVICE_DT_NAME_GET(node) UTIL_CAT(ctlcheck_device_, node)
#endif
#ifndef DEVICE_DT_NAME
#define DEVICE_DT_NAME(node) "device"
#endif
#endif
