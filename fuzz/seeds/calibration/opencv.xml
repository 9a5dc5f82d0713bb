<opencv_storage><K><data>400 0 320 0 400 240 0 0 1</data></K><D><_>0.1</_><_>0</_><_>0</_><_>0</_></D></opencv_storage>
