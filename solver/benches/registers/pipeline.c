// pipeline KERNEL.spv BINDINGS: has RADV compile one kernel. BINDINGS has `u` for each uniform buffer, `s` for storage.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

#define NEED(condition) if (!(condition)) fprintf(stderr, "failed: %s\n", #condition), exit(1)
#define CALL(call) NEED((call) == VK_SUCCESS)

enum { MOST = 64, MOST_WORDS = 1 << 20 };

static VkPhysicalDevice absent_card(void) {
    VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3};
    VkInstanceCreateInfo info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
    VkInstance instance;
    CALL(vkCreateInstance(&info, NULL, &instance));
    VkPhysicalDevice cards[MOST];
    uint32_t count = MOST;
    CALL(vkEnumeratePhysicalDevices(instance, &count, cards));
    for (uint32_t index = 0; index < count; index++) {
        VkPhysicalDeviceProperties properties;
        vkGetPhysicalDeviceProperties(cards[index], &properties);
        if (strstr(properties.deviceName, "RADV")) return cards[index];
    }
    fputs("RADV offers no card\n", stderr);
    exit(1);
}

// With the bounds checks that wgpu asks for, which cost registers.
static VkDevice open_card(VkPhysicalDevice card) {
    VkDeviceQueueCreateInfo queue = {
        VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &(float){1}};
    VkPhysicalDeviceRobustness2FeaturesEXT robustness = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ROBUSTNESS_2_FEATURES_EXT, .robustBufferAccess2 = VK_TRUE};
    VkDeviceCreateInfo info = {
        VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, &robustness, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue,
        .enabledExtensionCount = 1, .ppEnabledExtensionNames = &(const char *){VK_EXT_ROBUSTNESS_2_EXTENSION_NAME},
        .pEnabledFeatures = &(VkPhysicalDeviceFeatures){.robustBufferAccess = VK_TRUE}};
    VkDevice device;
    CALL(vkCreateDevice(card, &info, NULL, &device));
    return device;
}

static VkPipelineLayout layout_of(VkDevice device, const char *letters) {
    VkDescriptorSetLayoutBinding bindings[MOST];
    uint32_t count = strlen(letters);
    NEED(count <= MOST);
    for (uint32_t index = 0; index < count; index++) {
        VkDescriptorType type =
            letters[index] == 'u' ? VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER : VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
        bindings[index] = (VkDescriptorSetLayoutBinding){index, type, 1, VK_SHADER_STAGE_COMPUTE_BIT};
    }
    VkDescriptorSetLayoutCreateInfo set_info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = count, .pBindings = bindings};
    VkDescriptorSetLayout set;
    CALL(vkCreateDescriptorSetLayout(device, &set_info, NULL, &set));
    VkPipelineLayoutCreateInfo info = {
        VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set,
        .pushConstantRangeCount = 1, .pPushConstantRanges = &(VkPushConstantRange){VK_SHADER_STAGE_COMPUTE_BIT, 0, 16}};
    VkPipelineLayout layout;
    CALL(vkCreatePipelineLayout(device, &info, NULL, &layout));
    return layout;
}

static VkShaderModule module_of(VkDevice device, const char *path) {
    static uint32_t words[MOST_WORDS];
    FILE *file = fopen(path, "rb");
    NEED(file);
    VkShaderModuleCreateInfo info = {
        VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = fread(words, 1, sizeof words, file), .pCode = words};
    NEED(feof(file));
    fclose(file);
    VkShaderModule module;
    CALL(vkCreateShaderModule(device, &info, NULL, &module));
    return module;
}

int main(int count, char **arguments) {
    NEED(count == 3);
    VkDevice device = open_card(absent_card());
    VkComputePipelineCreateInfo info = {
        VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                  .module = module_of(device, arguments[1]), .pName = "main"},
        .layout = layout_of(device, arguments[2])};
    VkPipeline pipeline;
    CALL(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline));
}
