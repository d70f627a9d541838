# A small differential robot with the ros_arduino_bridge firmware. Measure your own wheels and encoders.
# If this program is killed, it drives on for 2 s. With no laser or sonar, nothing guards its way.
version: 1
name: bridge

robot:
  radius: 0.18
  limits: {speed: 0.25, turn_rate: 1.5, acceleration: 0.5, turn_acceleration: 2.5}

devices:
  base:
    driver: arduino_bridge
    port: /dev/ttyUSB0
    wheel_diameter: 0.066
    track: 0.297
    counts_per_turn: 3436
    top_speed: 0.5
