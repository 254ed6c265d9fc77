#include "board.h"

#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <avr/wdt.h>

#include "protocol.h"

#define BAUD 115200UL
#define RING 64u /* over 5 ms of a full line, and it is emptied every millisecond */

_Static_assert(SUPPLY_MV >= 4500 && SUPPLY_MV <= 5500, "SUPPLY_MV must be within 4500 to 5500");

static volatile bool ticked;
static volatile uint8_t received[RING], received_in, received_out;
static volatile char sending[LONGEST_STATUS];
static volatile uint8_t sending_length, sent;

ISR(TIMER0_COMPA_vect) { ticked = true; }

ISR(USART_RX_vect)
{
    const bool damaged = UCSR0A & (_BV(FE0) | _BV(DOR0));
    const uint8_t byte = UDR0;
    const uint8_t next = (uint8_t)((received_in + 1u) % RING);
    if (next == received_out) {
        received[(received_in + RING - 1u) % RING] = 0; /* spoil the line that lost a byte */
        return;
    }
    received[received_in] = damaged ? 0 : byte;
    received_in = next;
}

ISR(USART_UDRE_vect)
{
    UDR0 = (uint8_t)sending[sent++];
    if (sent == sending_length)
        UCSR0B &= (uint8_t)~_BV(UDRIE0);
}

void board_start(void)
{
    MCUSR = 0;
    wdt_enable(WDTO_30MS);

    /* Fast PWM with one count a millivolt, at about 3.2 kHz. */
    TCCR1A = _BV(COM1A1) | _BV(WGM11);
    TCCR1B = _BV(WGM13) | _BV(WGM12);
    ICR1 = SUPPLY_MV - 1; /* writable only once the mode is set */
    TCCR1B |= _BV(CS10);
    board_set_throttle(NEUTRAL_MV);
    DDRB = _BV(PB0) | _BV(PB1);
    PORTD = _BV(PD0) | _BV(PD2) | _BV(PD3) | _BV(PD4); /* pull-ups */

    TCCR0A = _BV(WGM01);
    TCCR0B = _BV(CS01) | _BV(CS00);
    OCR0A = F_CPU / 64 / 1000 - 1;
    TIMSK0 = _BV(OCIE0A);

    ADMUX = _BV(REFS0);
    ADCSRA = _BV(ADEN) | _BV(ADSC) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);

    UCSR0A = _BV(U2X0);
    UBRR0 = (F_CPU + 4 * BAUD) / (8 * BAUD) - 1;
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);

    SMCR = _BV(SE); /* idle: the timers and the UART run on */
    sei();
}

void board_await_tick(void)
{
    cli();
    while (!ticked) {
        sei(); /* takes effect after the next instruction, so no tick slips in before the sleep */
        sleep_cpu();
        cli();
    }
    ticked = false;
    sei();
    /* Fed here and nowhere else: it takes both a live timer and a live main loop. */
    wdt_reset();
}

Inputs board_inputs(void)
{
    const uint8_t pins = PIND;
    const uint32_t counts = ADC;
    ADCSRA |= _BV(ADSC);
    return (Inputs){
        .brake = !(pins & _BV(PD2)),
        .pedal_pulse = pins & _BV(PD3),
        .pedal_direction = pins & _BV(PD4),
        .hand_throttle_mv = (uint16_t)(counts * SUPPLY_MV / 1024),
    };
}

void board_set_throttle(uint16_t millivolts)
{
    OCR1A = millivolts - 1; /* the pin is high for one count more than the register says */
    if (millivolts > NEUTRAL_MV)
        PORTB |= _BV(PB0);
    else
        PORTB &= (uint8_t)~_BV(PB0);
}

bool board_receive(uint8_t *byte)
{
    if (received_out == received_in)
        return false;
    *byte = received[received_out];
    received_out = (uint8_t)((received_out + 1u) % RING);
    return true;
}

bool board_send(const char *line, uint8_t length)
{
    if (UCSR0B & _BV(UDRIE0))
        return false;
    for (uint8_t i = 0; i < length; i++)
        sending[i] = line[i];
    sending_length = length;
    sent = 0;
    UCSR0B |= _BV(UDRIE0);
    return true;
}
