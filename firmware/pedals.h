/* Decides from the pedal sensor's two wires whether the rider is pedalling forward. */
#ifndef PEDALS_H
#define PEDALS_H

#include <stdbool.h>
#include <stdint.h>

#include "age.h"

typedef struct {
    uint8_t sampled, phase; /* the two wires: as last read, and as last believed */
    uint16_t pulse_age;     /* ms since any forward pulse */
    uint16_t age;           /* ms since a forward pulse that followed another: what is reported */
    uint16_t timeout;
} Pedals;

#define PEDALS_AT_REST {.sampled = 3, .phase = 3, .pulse_age = NEVER, .age = NEVER, .timeout = 0}

/* Call once a millisecond. */
void pedals_step(Pedals *pedals, bool pulse, bool direction);

bool pedals_turning(const Pedals *pedals);

#endif
