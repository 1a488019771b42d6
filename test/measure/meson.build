executable('measure-commits', 'commits.c', dependencies: [core, host_support],
  build_by_default: false)
