/* The bridge between the host and the motor controller's throttle input.
 *
 * It trusts nothing upstream. The host's command reaches the controller only while it is fresh
 * and in range, the brake is off and the pedals turn forward. The hand throttle is only reported.
 */
#include "age.h"
#include "board.h"
#include "pedals.h"
#include "protocol.h"

#define COMMAND_TIMEOUT_MS 200u
#define STATUS_PERIOD_MS 20u
/* Outlasts a bouncing contact, and lets the host see even the shortest touch in two lines. */
#define BRAKE_HOLD_MS 40u

int main(void)
{
    Pedals pedals = PEDALS_AT_REST;
    Reader reader = {.length = 0};
    uint16_t command_mv = NEUTRAL_MV;
    uint16_t command_age = NEVER, brake_age = NEVER, status_age = 0;
    bool reported_brake = false;

    board_start();
    for (;;) {
        board_await_tick();
        grow_older(&command_age);
        grow_older(&brake_age);
        grow_older(&status_age);

        const Inputs inputs = board_inputs();
        pedals_step(&pedals, inputs.pedal_pulse, inputs.pedal_direction);
        if (inputs.brake)
            brake_age = 0;
        const bool braking = brake_age < BRAKE_HOLD_MS;

        for (uint8_t byte; board_receive(&byte);)
            if (read_command(&reader, byte, &command_mv))
                command_age = 0;

        /* A host that asks for more than full has gone wrong, so it does not get full. */
        const bool in_range = command_mv >= NEUTRAL_MV && command_mv <= FULL_MV;
        const bool fresh = command_age < COMMAND_TIMEOUT_MS;
        if (!in_range || !fresh || braking || !pedals_turning(&pedals))
            command_mv = NEUTRAL_MV; /* what was asked before a cut does not come back after it */
        board_set_throttle(command_mv);

        if (status_age >= STATUS_PERIOD_MS || braking != reported_brake) {
            char line[LONGEST_STATUS];
            const Status status = {braking, inputs.hand_throttle_mv, pedals.age, command_mv};
            if (board_send(line, write_status(line, status))) {
                status_age = 0;
                reported_brake = braking;
            }
        }
    }
}
