# Builds the viewer from SOURCE into TARGET. It works in STAGE, which keeps npm out of the sources.
file(REMOVE_RECURSE ${STAGE}/src)
file(COPY ${SOURCE}/ DESTINATION ${STAGE} PATTERN node_modules EXCLUDE)

file(SHA256 ${STAGE}/package-lock.json packages)
if(NOT EXISTS ${STAGE}/node_modules/.${packages})
  execute_process(COMMAND ${NPM} ci --ignore-scripts --no-audit --no-fund --fetch-retries=1 --loglevel=error
    WORKING_DIRECTORY ${STAGE} RESULT_VARIABLE failed OUTPUT_QUIET)
  if(failed)
    message(WARNING "npm could not fetch its packages, so Terrane has no viewer. The next build tries "
                    "again, unless you configure with -DTERRANE_VIEWER=OFF.")
    return()
  endif()
  file(TOUCH ${STAGE}/node_modules/.${packages})
endif()

execute_process(COMMAND ${NPM} run --silent build WORKING_DIRECTORY ${STAGE} COMMAND_ERROR_IS_FATAL ANY)
foreach(bundled ol/LICENSE.md rbush/LICENSE quickselect/LICENSE)
  file(READ ${STAGE}/node_modules/${bundled} licence)
  file(APPEND ${STAGE}/dist/assets/licences.txt "${bundled}\n\n${licence}\n\n")
endforeach()
file(REMOVE_RECURSE ${TARGET})
file(RENAME ${STAGE}/dist ${TARGET})
