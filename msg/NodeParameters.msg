# Every parameter of one node: sent, and latched, at its start and whenever it takes up a change.

std_msgs/Header header      # stamp: the values hold for samples stamped at or after it
string node                 # text, the node's kind, such as pitchfork_supervisor
string values               # text, a JSON object from parameter name to value
bool started                # true in the first message after the node (re)started
