# An e-puck over Bluetooth, with its selector at 3.
# IT HAS NO WATCHDOG: if this program is killed or the link drops, it drives on. Keep it off open tables.
version: 1
name: epuck

robot:
  radius: 0.037
  limits: {speed: 0.12, turn_rate: 3.0, acceleration: 0.5, turn_acceleration: 10.0}

devices:
  base: {driver: epuck, port: /dev/rfcomm0, wheel_diameter: 0.041, track: 0.053}
  leds: {driver: epuck.leds, via: base}
