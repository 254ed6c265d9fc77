# A word to the rider. One message is one tone, so a buzzer may sound on each.

uint8 KIND_EASE_OFF=1
uint8 KIND_DIRTY_AHEAD=2

std_msgs/Header header      # stamp: when it was decided
uint8 kind                  # KIND_ constant
float64 saving              # fraction of the dose a kilometre that easing off would save; NaN for a warning
float64 distance            # m to the dirty air; 0 when the rider is in it
