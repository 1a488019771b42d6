support = declare_dependency(include_directories: include_directories('.'))

# Sample disks, a scratch folder, and a device that refuses calls and cuts the power.
host_support = declare_dependency(
  link_with: static_library('host-support', 'sample.c', 'scratch.c', 'tape.c', 'test_device.c',
    include_directories: include_directories('../../src'), dependencies: core,
    build_by_default: false),
  include_directories: include_directories('.', '../../src'),
)
