cmake_minimum_required(VERSION 3.20)
project(emuo_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages}
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

# Each message's C++ takes seconds, nearly all of it for the same headers. Compiled together they
# must not clash, which is known only of the locked wheels, so scripts/with-ros turns this on for those.
option(EMUO_UNITY_BUILD "Compile the messages' C++ as one file for each library" OFF)
if(EMUO_UNITY_BUILD)
  foreach(kind c cpp fastrtps_c fastrtps_cpp)
    set_target_properties(${PROJECT_NAME}__rosidl_typesupport_${kind} PROPERTIES
      UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endforeach()
endif()

# CMake refuses to export an include folder from inside the source tree, and NumPy's is there when
# the venv is.
set(bindings ${PROJECT_NAME}__rosidl_generator_py)
if(TARGET ${bindings})
  get_property(includes TARGET ${bindings} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
  list(TRANSFORM includes REPLACE "^(/.*)$" "$<BUILD_INTERFACE:\\1>")
  set_property(TARGET ${bindings} PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${includes})
endif()

# The messages already install a Python package of this name, so ament_python_install_package would
# clash. Our source goes into the same folder afterwards, and our __init__.py wins.
ament_get_python_install_dir(python_dir)
install(DIRECTORY emuo_ros DESTINATION "${python_dir}" PATTERN "*.pyc" EXCLUDE PATTERN "__pycache__" EXCLUDE)
install(DIRECTORY config examples launch DESTINATION share/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)
install(FILES pyproject.toml DESTINATION "${python_dir}/emuo_ros/workspace")  # for emuo setup

function(make_executable name function)
  configure_file(resource/executable.in "executables/${name}" @ONLY FILE_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
endfunction()

function(install_entry_point name module destination)
  make_executable(${name} emuo_ros.${module}:main)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/${name}" DESTINATION ${destination})
endfunction()

install_entry_point(emuo cli.app bin)
install_entry_point(access_point nodes.access_point.access_point_node lib/${PROJECT_NAME})
install_entry_point(console nodes.console.console_node lib/${PROJECT_NAME})
install_entry_point(controller nodes.controller.controller_node lib/${PROJECT_NAME})
install_entry_point(gateway_hub nodes.gateway_hub.hub_node lib/${PROJECT_NAME})
install_entry_point(landing_watch nodes.landing_watch.watch_node lib/${PROJECT_NAME})
install_entry_point(launch_plan cli.launch_plan lib/${PROJECT_NAME})
install_entry_point(mock_swarm nodes.mock_swarm.mock_node lib/${PROJECT_NAME})
install_entry_point(px4_bridge nodes.px4_bridge.bridge_node lib/${PROJECT_NAME})
install_entry_point(recorder nodes.recorder.recorder_node lib/${PROJECT_NAME})
install_entry_point(video_gateway nodes.video_gateway.gateway_node lib/${PROJECT_NAME})

if(BUILD_TESTING)
  find_package(ament_cmake_test REQUIRED)
  # Not ament_add_pytest_test, which would use the system's pytest and libraries.
  make_executable(run_tests pytest:console_main)
  # One test for each folder, so that two can run at once. They use the installed package.
  file(GLOB suites CONFIGURE_DEPENDS test/*/test_*.py)
  list(TRANSFORM suites REPLACE "^.*/([^/]+)/[^/]+$" "\\1")
  list(REMOVE_DUPLICATES suites)
  foreach(suite ${suites})
    set(results "${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/${suite}.xunit.xml")
    ament_add_test(${suite} TIMEOUT 1800 RESULT_FILE "${results}" WORKING_DIRECTORY "${PROJECT_BINARY_DIR}"
      COMMAND "${PROJECT_BINARY_DIR}/executables/run_tests" "${PROJECT_SOURCE_DIR}/test/${suite}"
        -o "cache_dir=${PROJECT_BINARY_DIR}/pytest_cache" "--junit-xml=${results}" "--junit-prefix=${PROJECT_NAME}")
  endforeach()
  if(TEST nodes)
    set_tests_properties(nodes PROPERTIES COST 10000)  # the longest starts first. Others cost their last seconds
  endif()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
