# Gives the target aspect::aspect, built by Cargo: add_subdirectory(aspect-store/bindings/c), or install it and use
# find_package(aspect) or pkg-config.
cmake_minimum_required(VERSION 3.20)
project(aspect VERSION 1.2.0 LANGUAGES C)
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(ASPECT_RUST_TARGET "" CACHE STRING "A Rust target, such as thumbv7em-none-eabihf; empty for this machine")
set(ASPECT_CARGO_PROFILE release CACHE STRING "Cargo's profile")
set(ASPECT_TARGET_DIR "${CMAKE_CURRENT_BINARY_DIR}/cargo" CACHE PATH "Where Cargo builds")

set(arguments --locked --profile ${ASPECT_CARGO_PROFILE} --target-dir ${ASPECT_TARGET_DIR})
if(ASPECT_RUST_TARGET)
  list(APPEND arguments --target ${ASPECT_RUST_TARGET})
endif()
if(ASPECT_RUST_TARGET MATCHES "-none")
  list(APPEND arguments --no-default-features)
elseif(WIN32)
  set(system_libraries ws2_32 userenv ntdll)
else()
  set(system_libraries pthread ${CMAKE_DL_LIBS} m)
endif()
string(REGEX REPLACE "^dev$" debug folder ${ASPECT_CARGO_PROFILE})
set(file ${CMAKE_STATIC_LIBRARY_PREFIX}aspect${CMAKE_STATIC_LIBRARY_SUFFIX})
set(library ${ASPECT_TARGET_DIR}/${ASPECT_RUST_TARGET}/${folder}/${file})

add_custom_target(aspect_cargo ALL
  COMMAND cargo build --package aspect-store-c ${arguments}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  BYPRODUCTS ${library})
add_library(aspect::aspect STATIC IMPORTED GLOBAL)
add_dependencies(aspect::aspect aspect_cargo)
set_target_properties(aspect::aspect PROPERTIES
  IMPORTED_LOCATION ${library}
  INTERFACE_INCLUDE_DIRECTORIES ${CMAKE_CURRENT_SOURCE_DIR}/include
  INTERFACE_LINK_LIBRARIES "${system_libraries}")

list(TRANSFORM system_libraries PREPEND -l OUTPUT_VARIABLE link_flags)
list(JOIN link_flags " " link_flags)
file(RELATIVE_PATH to_include ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(aspect.pc.in aspect.pc @ONLY)
configure_file(aspect-config.cmake.in aspect-config.cmake @ONLY)
# A program written against a release works with every later one.
write_basic_package_version_file(${CMAKE_CURRENT_BINARY_DIR}/aspect-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES include/aspect.h TYPE INCLUDE)
install(FILES ${library} TYPE LIB)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/aspect.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/aspect-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/aspect-config-version.cmake
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/aspect)
