support = declare_dependency(include_directories: include_directories('.'))

# A scratch folder, and a device that refuses calls and cuts the power.
host_support = declare_dependency(
  link_with: static_library('host-support', 'scratch.c', 'tape.c', 'test_device.c',
    include_directories: include_directories('../../src'), dependencies: core),
  include_directories: include_directories('.', '../../src'),
)
