#include "pedals.h"

/* 250 ms is 1.74 m at 25 km/h. With 8 pulses a turn, 600 ms is the interval at 12.5 rpm. */
#define SHORTEST_TIMEOUT_MS 250u
#define LONGEST_TIMEOUT_MS 600u

#define PULSE 1u
#define DIRECTION 2u

/* Going forward, the pulse wire rises while the other is low. */
static const uint8_t NEXT_FORWARD[4] = {
    [0] = PULSE, [PULSE] = PULSE | DIRECTION, [PULSE | DIRECTION] = DIRECTION, [DIRECTION] = 0,
};

static void count_pulse(Pedals *pedals)
{
    const uint16_t interval = pedals->pulse_age;
    pedals->pulse_age = 0;
    if (interval > LONGEST_TIMEOUT_MS)
        return; /* a lone pulse is a knock, not pedalling */
    /* Half as long again, because cranks slow down at the top of each stroke. */
    const uint16_t timeout = interval + interval / 2;
    pedals->timeout = timeout < SHORTEST_TIMEOUT_MS  ? SHORTEST_TIMEOUT_MS
                      : timeout > LONGEST_TIMEOUT_MS ? LONGEST_TIMEOUT_MS
                                                     : timeout;
    pedals->age = 0;
}

void pedals_step(Pedals *pedals, bool pulse, bool direction)
{
    grow_older(&pedals->pulse_age);
    grow_older(&pedals->age);

    /* A level counts once it is read twice running: the motor's leads put spikes on these wires. */
    const uint8_t now = (uint8_t)((pulse ? PULSE : 0) | (direction ? DIRECTION : 0));
    const bool steady = now == pedals->sampled;
    const uint8_t before = pedals->phase;
    pedals->sampled = now;
    if (!steady || now == before)
        return;
    pedals->phase = now;

    /* In quadrature every edge has a direction. So a crank that rocks across one edge goes back
     * between its pulses, and so, to all appearances, does a sensor with a broken wire. */
    const bool forward = QUADRATURE ? now == NEXT_FORWARD[before] : !direction;
    if (!forward)
        pedals->pulse_age = pedals->age = NEVER;
    else if (pulse && !(before & PULSE))
        count_pulse(pedals);
}

bool pedals_turning(const Pedals *pedals) { return pedals->age < pedals->timeout; }
