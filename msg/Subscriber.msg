# A person on the ground who watches a video.

string id                     # any text but the empty one; their queues follow it
geometry_msgs/Point position  # z is not used
float64 bitrate_mbps          # of playback; 0 for the first of the scenario's bitrates
float64 buffer_s -1.0         # as their player reports it; negative or NaN if unknown
