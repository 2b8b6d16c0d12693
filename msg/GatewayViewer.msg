# One viewer, as one gateway knows them. Times count back from the message, so no clocks need agree.

string id
string address        # IP
bool present          # they have asked for something in the last 30 s, or are waiting for it
float32 asked_ago_s   # since their last request
float32 placed_ago_s  # since they last gave or withdrew a position here; NaN for never
float32 x_m           # NaN for no position
float32 y_m
float32 bitrate_mbps
float32 buffer_s      # NaN if unknown
float32 capacity_s
float32 airtime_used  # the share of the UAV's time that they took since the last message

# Totals at this gateway, as in players.csv.
uint32 visit         # a random number, which changes when the totals begin again
float32 began_ago_s  # since they did
float32 viewing_s
float32 startup_delay_s
float32 stalled_s
float32 stalls
float32 segments
float32 switches
float32 log_mbps     # the sum over the segments of ln(bitrate in Mb/s)
string measured_by   # "player" if the freezing is its own account of its whole viewing; else "gateway"
