# Real cameras and a microphone on the simulated Pioneer, to try them at a desk. They need the `av` extra.
include: builtin:robots/pioneer.yaml
name: cameras

devices:
  video: {driver: camera, source: /dev/video0, options: {video_size: 640x480}}
  ahead:
    driver: camera.ahead
    source: rtsp://viewer@camera.local/stream1
    password_file: ~/.config/robocore/camera_password
    rate_hz: 2
    optional: true
  audio: {driver: microphone, source: "alsa:plughw:1", options: {channels: 1}}

plan: RECORD('VIDEO'); RECORD('AUDIO'); WAIT(10)
