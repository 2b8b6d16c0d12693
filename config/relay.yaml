# A crowd that is too far from the station for one hop, so that UAVs must relay for each other.
preset: crowd
slots: 300
area: {width_m: 1500, height_m: 400}
site: {environment: dense_urban}
uavs: {start: [[40, 160], [80, 160], [40, 240], [80, 240]]}
subscribers:
  count: 24
  gathering_places: [{center_m: [1330, 200], radius_m: 120, share: 1}]
backhaul:
  station: {at_m: [20, 200], height_m: 10}
  carrier_ghz: 5.8
  bandwidth_mhz: 80
