/* Runs a firmware image in simavr, one simulated millisecond for each line of standard input.
 *
 *   usage:  harness IMAGE.elf UART_DESCRIPTOR SUPPLY_MV
 *   in:     <level of D2> <level of D3> <level of D4> <mV on A0> <upset>
 *   out:    <1 while D8 is driven high> <mean mV on D9> <starts so far>
 *
 * The upset is - for none, r for the reset button, h for a hung program, t for a dead tick timer.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <avr_adc.h>
#include <avr_extint.h>
#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>

enum { DDRB = 0x24, PORTB, TIMSK0 = 0x6E, TCCR1A = 0x80, TCCR1B, ICR1 = 0x86, OCR1A = 0x88 };
enum { CYCLES_A_MILLISECOND = 16000, SPARE_FLASH = 0x7000 };

static avr_t *avr;
static int uart, uart_full, starts = 1;

static avr_irq_t *uart_irq(int which) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), which); }

static avr_irq_t *port_d(int bit) { return avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), bit); }

static void on_byte(avr_irq_t *irq, uint32_t value, void *unused)
{
    const uint8_t byte = value;
    if (write(uart, &byte, 1) < 0)
        return; /* nobody listens: as on a real line, the byte is lost */
}

static void on_flow(avr_irq_t *irq, uint32_t value, void *full) { uart_full = full && value; }

/* From the registers, because simavr 1.6 loses some changes of a 16-bit duty on the pin itself. */
static double pwm_duty(void)
{
    const uint8_t *io = avr->data;
    const int running = io[DDRB] & 2 && io[TCCR1A] == 0x82 && io[TCCR1B] == 0x19; /* mode 14 */
    const int high = 1 + io[OCR1A] + 256 * io[OCR1A + 1], period = 1 + io[ICR1] + 256 * io[ICR1 + 1];
    return running ? (double)high / period : 0;
}

static void on_reset(avr_t *chip)
{
    starts++;
    uart_full = 0;
}

static void never_sleep(avr_t *chip, avr_cycle_count_t cycles) {}

static void set_pins(const int levels[3])
{
    /* Else simavr polls a low D2 or D3 on every cycle, for interrupts that are not in use. */
    avr_extint_set_strict_lvl_trig(avr, 0, 0);
    avr_extint_set_strict_lvl_trig(avr, 1, 0);
    /* "External" levels override the chip's pull-ups, as a closed switch does. */
    avr_ioport_external_t outside = {.name = 'D', .mask = 7 << 2};
    for (int i = 0; i < 3; i++)
        outside.value |= levels[i] << (2 + i);
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &outside);
    for (int i = 0; i < 3; i++) {
        port_d(2 + i)->flags &= ~IRQ_FLAG_FILTERED; /* a reset forgets the level */
        avr_raise_irq(port_d(2 + i), levels[i]);
    }
}

static void upset_chip(char upset)
{
    if (upset == 'r')
        avr_reset(avr);
    if (upset == 't')
        avr->data[TIMSK0] = 0;
    if (upset == 'h') {
        avr->flash[SPARE_FLASH] = 0xFF; /* rjmp to itself; interrupts go on being served */
        avr->flash[SPARE_FLASH + 1] = 0xCF;
        avr->pc = SPARE_FLASH;
        avr->state = cpu_Running;
    }
}

int main(int argc, char **argv)
{
    static elf_firmware_t image;
    FILE *answers = fdopen(dup(STDOUT_FILENO), "w");
    dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO); /* simavr chatters there */
    if (argc != 4 || elf_read_firmware(argv[1], &image))
        return 2;
    uart = atoi(argv[2]);
    fcntl(uart, F_SETFL, O_NONBLOCK);

    avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    image.frequency = 1000 * CYCLES_A_MILLISECOND;
    image.vcc = image.avcc = atoi(argv[3]);
    avr_load_firmware(avr, &image);
    avr->sleep = never_sleep;
    avr->reset = on_reset;
    uint32_t no_console = 0;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console);
    avr_irq_register_notify(uart_irq(UART_IRQ_OUTPUT), on_byte, NULL);
    avr_irq_register_notify(uart_irq(UART_IRQ_OUT_XON), on_flow, NULL);
    avr_irq_register_notify(uart_irq(UART_IRQ_OUT_XOFF), on_flow, &uart_full);

    int levels[3], hand;
    char upset;
    avr_cycle_count_t until = 0;
    while (scanf("%d %d %d %d %c", levels, levels + 1, levels + 2, &hand, &upset) == 5) {
        upset_chip(upset);
        set_pins(levels);
        avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), hand);
        uint8_t byte;
        for (int i = 0; i < 12 && !uart_full && read(uart, &byte, 1) == 1; i++)
            avr_raise_irq(uart_irq(UART_IRQ_INPUT), byte);
        for (until += CYCLES_A_MILLISECOND; avr->cycle < until;)
            if (avr_run(avr) >= cpu_Done)
                return 1;
        const int drive = avr->data[DDRB] & avr->data[PORTB] & 1;
        fprintf(answers, "%d %.0f %d\n", drive, pwm_duty() * avr->vcc, starts);
        fflush(answers);
    }
    return 0;
}
