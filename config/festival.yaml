# A day out with everything that the presets leave aside: batteries, launch pads and no-fly zones.
preset: field
slots: 900
area: {width_m: 700, height_m: 500}
uavs:
  start: [[30, 30], [70, 30], [110, 30], [150, 30], [190, 30]]
  battery: {capacity_wh: 45, reserve_share: 0.2, swap_s: 90}  # a guess at a 2 kg quadcopter's
subscribers: {count: 30}
no_fly_zones:
  - {center_m: [480, 330], radius_m: 60}  # the stage
  - polygon_m: [[150, 180], [330, 180], [330, 240], [210, 240], [210, 380], [150, 380]]
