# colcon runs this file directly; setup.py runs it for pip.
cmake_minimum_required(VERSION 3.20)
project(ebike_pitchfork)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

# ROS 2 wheels from PyPI name include folders of the machine that built them, which CMake
# refuses. Forget those folders for this build; the installed files are not touched.
get_directory_property(imported IMPORTED_TARGETS)
list(FILTER imported INCLUDE REGEX "__rosidl_generator_py$")
foreach(target ${imported})
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  set(existing "")
  foreach(folder ${folders})
    if(EXISTS "${folder}")
      list(APPEND existing "${folder}")
    endif()
  endforeach()
  set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${existing}")
endforeach()

file(GLOB messages RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES std_msgs)

# The generator owns the Python package of this name, so the sources go into its folder.
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
  PATTERN "__pycache__" EXCLUDE PATTERN "msg" EXCLUDE PATTERN "*.so" EXCLUDE)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

ament_environment_hooks(cmake/log_folder.sh)

function(install_entry_point name module)
  configure_file(cmake/entry_point.in "${CMAKE_CURRENT_BINARY_DIR}/entry_points/${name}" @ONLY)
  foreach(destination ${ARGN})
    install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/entry_points/${name}" DESTINATION ${destination})
  endforeach()
endfunction()

foreach(node
    air_sensor bike_simulator container display experiment exposure_estimator gps_driver
    heart_rate_sensor motor_current_loop motor_driver pitchfork_supervisor pollution_planner
    power_filter recorder sensor_driver tuning_keeper)
  install_entry_point(${node} nodes.${node} lib/${PROJECT_NAME})
endforeach()
install_entry_point(ebike-pitchfork cli.main bin lib/${PROJECT_NAME})

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # The tests import the installed package. The checkout's root would shadow it, so of that folder
  # they get only the benchmarks, whose rig some of them ride on.
  set(helpers "${CMAKE_CURRENT_BINARY_DIR}/test_helpers")
  file(MAKE_DIRECTORY "${helpers}")
  foreach(folder benchmarks test/support)
    get_filename_component(name ${folder} NAME)
    file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/${folder}" "${helpers}/${name}" SYMBOLIC)
  endforeach()
  foreach(folder nodes ros)
    ament_add_pytest_test(${folder} test/${folder} TIMEOUT 1200 WORKING_DIRECTORY "${helpers}"
      ENV "PYTEST_ADDOPTS=--override-ini=pythonpath=" APPEND_ENV "PYTHONPATH=${helpers}")
  endforeach()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
