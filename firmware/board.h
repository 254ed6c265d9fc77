/* Everything that touches the ATmega328P's registers.
 *
 *   D2  brake, low while a lever is pulled     D8  DRIVE, high to pass D9 to the controller
 *   D3  pedal pulses                           D9  throttle, PWM
 *   D4  pedal quadrature or direction          A0  hand throttle
 */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

/* Not 0 V: under 0.8 V the motor controller brakes regeneratively. */
#define NEUTRAL_MV 1000u
#define FULL_MV 3600u

typedef struct {
    bool brake, pedal_pulse, pedal_direction;
    uint16_t hand_throttle_mv;
} Inputs;

/* Starts at neutral, with the watchdog running. */
void board_start(void);

/* Sleeps until the next millisecond. The board resets unless this returns every 30 ms or so. */
void board_await_tick(void);

Inputs board_inputs(void);
void board_set_throttle(uint16_t millivolts);

/* False when no byte waits. A byte that was damaged or had no room is read as 0. */
bool board_receive(uint8_t *byte);

/* False, with nothing sent, while the line before is still going out. */
bool board_send(const char *line, uint8_t length);

#endif
